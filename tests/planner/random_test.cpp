// Seeded random networks, against `verify` and against brute force.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <random>
#include <set>

#include "model/network_file.h"
#include "model/optics.h"
#include "model/risks.h"
#include "tests/planner/plans.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tests/support/simulation.h"
#include "tools/planner/analysis/outcome.h"
#include "tools/planner/restoration.h"

namespace relight::test {
namespace {

using model::Lightpath;
using model::Network;
using model::Route;
using model::Verdict;

/// RELIGHT_PLANNER_SEEDS asks for a longer run.
unsigned seeds(unsigned usual) {
    const char* const asked = std::getenv("RELIGHT_PLANNER_SEEDS");
    return asked != nullptr ? std::stoul(asked) : usual;
}

class Inventor {
public:
    explicit Inventor(unsigned seed) : random_(seed) {}

    unsigned below(unsigned count) { return random_() % count; }

    /// Shared risks, and nothing that can run short.
    std::string plain() {
        const std::string text = topology(false);
        return text + demands(false) + "timing { trec: '1 s' }" +
               (chance(50) ? "planning { protect: LINK }" : "");
    }

    /// The same, with links of good and of poor light.
    std::string with_reach() {
        noisy_ = true;
        const std::string text = topology(false);
        return text + demands(false) +
               fmt::format("timing {{ trec: '1 s' }} planning {{ required_gsnr_db: {} }}", 13 + below(6));
    }

    std::string with_everything() {
        noisy_ = chance(30);
        std::string text = topology(true);
        text += demands(true);
        // By time alone, two lightpaths cannot share a MELG.
        const bool interlock = below(2) == 0 || text.find("melg") != std::string::npos;
        text +=
            some(60, interlock ? "timing { trec: '20 ms' }" : "timing { interlock: false trec: '50 ms' }");
        text += "planning {";
        for (const char* const option :
             {" protect: LINK", " metric: HOPS", " balance_load: true", " min_disjointness: 0.4"})
            text += some(30, option);
        if (noisy_) text += fmt::format(" required_gsnr_db: {}", 12 + below(6));
        return text + "} group { name: 'g' protection_routes: 2 }";
    }

private:
    bool chance(unsigned percent) { return below(100) < percent; }
    std::string some(unsigned percent, const std::string& text) { return chance(percent) ? text : ""; }

    std::string topology(bool scarce) {
        nodes_ = 4 + below(scarce ? 9 : 5);
        const unsigned converters = std::array{0U, 0U, 40U, 100U}[below(4)];
        const unsigned limits = scarce ? std::array{0U, 30U, 100U}[below(3)] : 0;
        const unsigned melgs = scarce && chance(30) ? 20 : 0;
        const unsigned longest = scarce && chance(40) ? 1500 : 200;

        std::string text;
        for (unsigned node = 0; node < nodes_; ++node)
            text += fmt::format("node {{ name: 'n{}' {} }}\n", node, some(converters, "converts: true"));
        const unsigned links = nodes_ + below(nodes_ + 1);
        for (unsigned link = 0; link < links; ++link) {
            text += fmt::format("link {{ name: 'l{}' {}", link,
                                ends("a", "b", link < nodes_ && chance(90) ? link : below(nodes_)));
            text += fmt::format(" km: {}", below(longest));
            if (noisy_) text += fmt::format(" gsnr_db: {}", 17 + below(12));
            for (int count = 0; count < 2; ++count) text += some(20, fmt::format(" srlg: 's{}'", below(5)));
            text += some(limits, fmt::format(" channels: {}", 1 + below(6)));
            text += some(melgs, fmt::format(" melg: 'm{}'", below(3))) + " }\n";
        }
        return text;
    }

    std::string ends(const char* first, const char* second, unsigned start) {
        const unsigned step = 1 + below(chance(60) ? 1 : nodes_ - 1);
        return fmt::format("{}: 'n{}' {}: 'n{}'", first, start, second, (start + step) % nodes_);
    }

    std::string demands(bool varied) {
        constexpr std::array kinds{"",
                                   "",
                                   "",
                                   "repair: BY_LINK",
                                   "repair: BY_NODE",
                                   "repair: BY_PATH",
                                   "scheme: ONE_PLUS_ONE",
                                   "scheme: ONE_FOR_ONE",
                                   "scheme: ONE_FOR_ONE repair: BY_NODE",
                                   "scheme: M_FOR_N",
                                   "scheme: NONE",
                                   "scheme: EXTRA_TRAFFIC"};
        std::string text;
        for (unsigned count = 2 + below(14); count > 0; --count) {
            const unsigned from = below(nodes_);
            text += fmt::format("lightpath {{ name: 'p{}' from: 'n{}' to: 'n{}'", count, from,
                                (from + 1 + below(nodes_ - 1)) % nodes_);
            if (varied) text += fmt::format(" {}", kinds[below(kinds.size())]);
            if (varied) text += fmt::format(" priority: {}", below(3));
            if (varied) text += some(25, " any_channel: true");
            text += some(25, " one_way: true") + " }\n";
        }
        for (unsigned count = varied ? below(4) : 0; count > 0; --count)
            text += fmt::format(
                "lightpath {{ name: 'g{}' from: 'n0' to: 'n2' scheme: M_FOR_N group: 'g' }}\n", count);
        return text;
    }

    std::mt19937 random_;
    unsigned nodes_ = 0;
    bool noisy_ = false;
};

void extend(const Network& network, Route& route, NodeId to, std::vector<Route>& found) {
    if (route.nodes.back() == to) return found.push_back(route);
    for (const LinkId link : network.nodes[route.nodes.back()].links) {
        const NodeId next = network.links[link].other_end(route.nodes.back());
        if (std::ranges::count(route.nodes, next) > 0) continue;
        route.nodes.push_back(next);
        route.links.push_back(link);
        extend(network, route, to, found);
        route.nodes.pop_back();
        route.links.pop_back();
    }
}

/// The travel of the shortest route that has a disjoint partner, by trying all pairs.
std::optional<Duration> shortest_protectable(const Network& network, const Lightpath& lightpath) {
    std::vector<Route> routes;
    Route start{.nodes = {lightpath.from}};
    extend(network, start, lightpath.to, routes);
    std::erase_if(routes, [&](const Route& route) { return !model::reaches(network, lightpath, route); });
    std::ranges::sort(routes, {}, [&](const Route& route) { return network.travel(route); });

    const model::Risks risks(network);
    for (const Route& working : routes) {
        for (const Route& protection : routes) {
            const auto takes_both = [&](const model::Risk& risk) {
                return risk.touches(working) && risk.touches(protection) &&
                       model::must_survive(network, lightpath, risk);
            };
            if (std::ranges::none_of(risks.all(), takes_both)) return network.travel(working);
        }
    }
    return std::nullopt;
}

std::map<LightpathId, planner::Fate> fates_of(const Network& plan, const std::vector<LinkId>& failed) {
    std::map<LightpathId, planner::Fate> fates;
    planner::Outcomes outcomes(plan);
    for (const planner::Affected& affected : outcomes.after(failed))
        fates[affected.lightpath] = affected.fate;
    return fates;
}

void check_restoration(const Network& plan, const std::vector<LinkId>& failed) {
    const planner::Restoration result =
        planner::restore(plan, failed, [](std::string_view, std::size_t, std::size_t) {});
    INFO("cut: l" << failed.front().index << " l" << failed.back().index);
    require_sound(result.plan);

    const auto before = fates_of(plan, failed);
    const auto after = fates_of(result.plan, failed);
    const auto is_lit = [](const auto& fates, LightpathId id) {
        return !fates.contains(id) || fates.at(id) == planner::Fate::restored;
    };
    for (const LightpathId id : result.moved) REQUIRE(is_lit(after, id));
    for (const LightpathId id : plan.lightpaths.ids()) {
        if (!is_lit(before, id)) continue;
        REQUIRE(is_lit(after, id));
        REQUIRE(result.plan.lightpaths[id].working == plan.lightpaths[id].working);
        REQUIRE(result.plan.lightpaths[id].protection == plan.lightpaths[id].protection);
    }
}

}  // namespace

TEST_CASE(
    "a lightpath is protected if any disjoint pair exists, and works on the shortest route that has one") {
    for (unsigned seed = 1; seed <= seeds(300); ++seed) {
        const std::string text = seed % 2 == 0 ? Inventor(seed).plain() : Inventor(seed).with_reach();
        INFO("seed " << seed << '\n' << text);
        const Network plan = checked_plan(text);
        for (const Lightpath& lightpath : plan.lightpaths) {
            INFO(lightpath.name << ": " << lightpath.reason);
            const std::optional<Duration> shortest = shortest_protectable(plan, lightpath);
            // Two routes that overlap on the working route can do what no single one can.
            if (lightpath.verdict == Verdict::fully_protected && lightpath.protection.size() > 1) continue;
            REQUIRE((lightpath.verdict == Verdict::fully_protected) == shortest.has_value());
            if (shortest) REQUIRE(plan.travel(lightpath.working) == *shortest);
        }
    }
}

TEST_CASE("every mix of features gives a plan that verifies, is the same each time, and can be restored") {
    std::map<Verdict, int> verdicts;
    for (unsigned seed = 1; seed <= seeds(300); ++seed) {
        Inventor inventor(seed);
        const std::string text = inventor.with_everything();
        INFO("seed " << seed << '\n' << text);
        const Network plan = checked_plan(text);
        REQUIRE(planner::plan(network_of(text)).digest == plan.digest);
        REQUIRE(planner::plan(plan).digest == plan.digest);

        for (const Lightpath& lightpath : plan.lightpaths) {
            ++verdicts[lightpath.verdict];
            INFO(lightpath.name);
            REQUIRE_FALSE(lightpath.reason.empty());
            if (lightpath.scheme != model::Scheme::m_for_n)
                REQUIRE_THAT(lightpath.reason, !contains("can lose its spare"));
        }
        const auto links = static_cast<unsigned>(plan.links.size());
        check_restoration(plan, {LinkId(inventor.below(links)), LinkId(inventor.below(links))});
    }
    for (const Verdict verdict :
         {Verdict::fully_protected, Verdict::late, Verdict::partial, Verdict::unprotected})
        CHECK(verdicts[verdict] > 5);
}

TEST_CASE("whatever part of a plan is left pinned is kept, and the rest planned round it") {
    for (unsigned seed = 1; seed <= seeds(200); ++seed) {
        Inventor inventor(seed);
        Network edited = planner::plan(network_of(inventor.with_everything()));
        for (Lightpath& lightpath : edited.lightpaths) {
            lightpath.verdict = Verdict::unplanned;
            const unsigned edit = inventor.below(6);
            if (edit <= 1) lightpath.protection.clear();
            if (edit == 0) lightpath.working = {};
            if (edit == 1 || edit == 2) lightpath.working.channels.clear();
            for (Route& route : lightpath.protection) {
                if (inventor.below(3) == 0) route.channels.clear();
            }
        }
        INFO("seed " << seed << '\n' << model::to_text(edited));

        const Network plan = planner::plan(edited);
        require_sound(plan);
        for (const LightpathId id : plan.lightpaths.ids()) {
            const Lightpath& given = edited.lightpaths[id];
            if (!given.working.channels.empty()) REQUIRE(plan.lightpaths[id].working == given.working);
            if (given.working.empty() || plan.lightpaths[id].working.empty()) continue;
            REQUIRE(plan.lightpaths[id].working.links == given.working.links);
            for (const Route& route : given.protection) {
                if (!route.channels.empty())
                    REQUIRE(std::ranges::count(plan.lightpaths[id].protection, route) > 0);
            }
        }
    }
}

TEST_CASE("real agents leave dark just what the planner foretells") {
    for (unsigned seed = 1; seed <= seeds(60); ++seed) {
        Inventor inventor(seed);
        const std::string text = inventor.with_everything();
        const Plan plan = planned(text);
        const LinkId cut(inventor.below(static_cast<unsigned>(plan->links.size())));
        INFO("seed " << seed << ", cut " << plan->links[cut].name << '\n' << text);

        std::set<std::string> foretold;
        for (const auto& [id, fate] : fates_of(*plan, {cut})) {
            // The plant's light has no noise.
            if (fate != planner::Fate::restored && fate != planner::Fate::out_of_reach)
                foretold.insert(plan->lightpaths[id].name);
        }
        const report::Run run = Simulation(plan).play("cut " + plan->links[cut].name);
        std::set<std::string> dark;
        for (const plant::Client& receiver : run.dark) {
            const Lightpath& lightpath = plan->lightpaths[receiver.lightpath];
            if (!lightpath.working.empty()) dark.insert(lightpath.name);
        }
        REQUIRE(dark == foretold);
        REQUIRE(run.broken == std::vector<std::string>{});

        const std::string node = plan->nodes[plan->links[cut].a].name;
        REQUIRE(Simulation(plan).play("fail-node " + node).broken == std::vector<std::string>{});
        if (!plan->srlgs.empty())
            REQUIRE(Simulation(plan).play("cut-srlg " + plan->srlgs.front().name).broken ==
                    std::vector<std::string>{});
    }
}

}  // namespace relight::test
