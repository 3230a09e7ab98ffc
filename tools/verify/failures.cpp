// Tries every single failure on the plan, and every part of one that a node may have heard of so far.

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <tuple>
#include <unordered_map>

#include "model/text.h"
#include "timing/conditions.h"
#include "tools/verify/checks.h"
#include "tools/verify/slow_run.h"

namespace relight::verify {
namespace {

using model::quote;
using model::Verdict;
using Links = std::vector<LinkId>;

/// A larger failure is tried whole, by its single links, and by pairs of them up to a limit.
constexpr std::size_t most_links_for_all_parts = 6;
constexpr std::size_t most_parts = 2'000;

struct Failure {
    std::string name;
    Links links;
    std::optional<NodeId> node;
};

std::vector<Failure> failures_of(const model::Network& plan) {
    std::vector<Failure> failures;
    for (const LinkId link : plan.links.ids())
        failures.push_back({"link " + quote(plan.links[link].name), {link}});
    for (const model::Srlg& srlg : plan.srlgs) {
        if (std::ranges::count(plan.planning.ignore, srlg.type) == 0)
            failures.push_back({"SRLG " + quote(srlg.name), srlg.links});
    }
    for (const NodeId node : plan.nodes.ids()) {
        if (plan.planning.protect == model::Protect::node)
            failures.push_back({"node " + quote(plan.nodes[node].name), plan.nodes[node].links, node});
    }
    return failures;
}

/// Without the whole.
std::vector<Links> parts_of(const Links& links) {
    std::vector<Links> parts;
    if (links.size() <= most_links_for_all_parts) {
        for (unsigned mask = 1; mask + 1 < 1U << links.size(); ++mask) {
            Links& part = parts.emplace_back();
            for (std::size_t bit = 0; bit < links.size(); ++bit) {
                if ((mask >> bit & 1U) != 0) part.push_back(links[bit]);
            }
        }
        return parts;
    }

    for (const LinkId link : links) parts.push_back({link});
    for (std::size_t one = 0; one < links.size(); ++one) {
        for (std::size_t other = 0; other < one && parts.size() < most_parts; ++other)
            parts.push_back({links[one], links[other]});
    }
    return parts;
}

class Trial {
public:
    Trial(const model::Network& plan, Findings& findings)
        : plan_(plan),
          findings_(findings),
          flows_on_(plan.links.size()),
          down_(plan.links.size()),
          melgs_(plan.melgs.size()) {
        for (const LightpathId id : plan.lightpaths.ids()) {
            for (model::Flow& flow : model::flows_of(plan.lightpaths[id], id)) {
                for (const LinkId link : flow.working.links) flows_on_[link].push_back(flows_.size());
                flows_.push_back(std::move(flow));
            }
        }
        index_channels();
    }

    void run(const Failure& failure) {
        std::vector<std::size_t> hit = fail(failure.links);
        check_ways_round(failure, hit);
        check_contention(failure, hit);
        for (const Links& part : parts_of(failure.links)) {
            hit = fail(part);
            check_contention(failure, hit);
        }
    }

private:
    struct Claim {
        std::size_t round = 0;
        LightpathId lightpath;
        LinkId link;
    };

    /// Only the channels of protection routes get a claim, as a link may declare far more.
    void index_channels() {
        Table<LinkId, std::unordered_map<std::uint32_t, std::uint32_t>> known(plan_.links.size());
        for (const model::Flow& flow : flows_) {
            for (const model::Segment& segment : flow.segments) {
                const model::Route& route = segment.route;
                std::vector<std::uint32_t>& hops = channels_of_[&route];
                for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
                    const LinkId link = route.links[hop];
                    const std::uint32_t key =
                        2 * route.channels[hop] + (route.nodes[hop] == plan_.links[link].a ? 0 : 1);
                    const auto [entry, is_new] = known[link].try_emplace(key, channels_.size());
                    if (is_new) channels_.emplace_back();
                    hops.push_back(entry->second);
                }
            }
        }
    }

    /// Returns the flows that are hit, in order.
    std::vector<std::size_t> fail(const Links& links) {
        std::fill(down_.begin(), down_.end(), false);
        std::set<std::size_t> hit;
        for (const LinkId link : links) {
            down_[link] = true;
            hit.insert(flows_on_[link].begin(), flows_on_[link].end());
        }
        return {hit.begin(), hit.end()};
    }

    bool is_whole(const model::Segment& segment) const {
        return std::ranges::none_of(segment.route.links, [this](LinkId link) { return down_[link]; });
    }

    template <typename Usable>
    model::Selection select(const model::Flow& flow, const Usable& usable) const {
        return flow.select([&](std::size_t hop) { return down_[flow.working.links[hop]]; }, usable);
    }

    model::Selection select_alone(const model::Flow& flow) const {
        return select(flow, [this](const model::Segment& segment) { return is_whole(segment); });
    }

    bool claims_to_survive(LightpathId id, const Failure& failure) const {
        const model::Lightpath& lightpath = plan_.lightpaths[id];
        if (lightpath.verdict != Verdict::fully_protected && lightpath.verdict != Verdict::late) return false;
        return !failure.node || (lightpath.repair != model::Repair::by_link &&
                                 failure.node != lightpath.from && failure.node != lightpath.to);
    }

    void check_ways_round(const Failure& failure, const std::vector<std::size_t>& hit) {
        if (hit.empty()) return;
        slow_run_.fail(failure.links, failure.node);
        const std::string when = fmt::format("when {} fails", failure.name);
        for (const std::size_t index : hit) {
            const model::Flow& flow = flows_[index];
            if (!claims_to_survive(flow.lightpath, failure)) continue;

            const model::Selection selection = select_alone(flow);
            if (selection.empty())
                findings_.add(Check::disjointness, flow.lightpath,
                              "has no protection route that survives " + failure.name);
            check_noise(plan_, flow, selection, when, findings_);
            for (const std::size_t chosen : selection) check_time(failure, flow, flow.segments[chosen]);
        }
    }

    void check_time(const Failure& failure, const model::Flow& flow, const model::Segment& segment) {
        if (plan_.lightpaths[flow.lightpath].verdict != Verdict::fully_protected) return;
        if (const std::optional<std::string> lateness = slow_run_.lateness(flow, segment))
            findings_.add(Check::time, flow.lightpath,
                          fmt::format("is late: after the failure of {}, {}", failure.name, *lateness));
    }

    /// Among equals the earlier report wins. Where there are several, any may be the earlier.
    void check_contention(const Failure& failure, std::vector<std::size_t>& hit) {
        const auto in_order = [&](std::optional<LightpathId> last) {
            std::ranges::sort(hit, {}, [&](std::size_t index) {
                const LightpathId id = flows_[index].lightpath;
                return std::tuple(plan_.lightpaths[id].priority, id == last, index);
            });
            in_the_way_.clear();
            contend(failure, hit);
        };
        in_order(std::nullopt);
        if (failure.links.size() == 1) return;

        const std::set<LightpathId> winners = in_the_way_;
        for (const LightpathId winner : winners) {
            if (claims_to_survive(winner, failure)) in_order(winner);
        }
    }

    /// Gives each flow in turn what is still free.
    void contend(const Failure& failure, const std::vector<std::size_t>& order) {
        ++round_;

        for (const std::size_t index : order) {
            const model::Flow& flow = flows_[index];
            std::optional<Finding> obstacle;
            const model::Selection selection = select(flow, [&](const model::Segment& segment) {
                if (!is_whole(segment)) return false;
                std::optional<Finding> found = obstacle_to(flow.lightpath, segment.route);
                if (found) obstacle = found;
                return !found;
            });
            for (const std::size_t chosen : selection) {
                // Two segments of one selection may be in each other's way.
                if (std::optional<Finding> own = obstacle_to(flow.lightpath, flow.segments[chosen].route))
                    report(*own, failure);
                claim(flow.lightpath, flow.segments[chosen].route);
            }

            if (obstacle && selection.empty() && !select_alone(flow).empty()) report(*obstacle, failure);
        }
    }

    void report(const Finding& obstacle, const Failure& failure) {
        if (claims_to_survive(obstacle.lightpath, failure))
            findings_.add(obstacle.check, obstacle.lightpath,
                          fmt::format("{} when {} fails", obstacle.message, failure.name));
    }

    std::optional<Finding> obstacle_to(LightpathId id, const model::Route& route) {
        const std::vector<std::uint32_t>& hops = channels_of_.at(&route);
        for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
            const model::Link& link = plan_.links[route.links[hop]];
            if (const Claim& taken = channels_[hops[hop]]; taken.round == round_) {
                in_the_way_.insert(taken.lightpath);
                return Finding{Check::sharing, id,
                               fmt::format("can lose channel {} of link {} to {}", route.channels[hop],
                                           quote(link.name), quote(plan_.lightpaths[taken.lightpath].name))};
            }
            for (const MelgId melg : link.melgs) {
                const Claim& taken = melgs_[melg];
                if (taken.round != round_ || (taken.lightpath == id && taken.link == route.links[hop]))
                    continue;
                in_the_way_.insert(taken.lightpath);
                return Finding{Check::melgs, id,
                               fmt::format("can lose MELG {} to {}", quote(plan_.melgs[melg].name),
                                           quote(plan_.lightpaths[taken.lightpath].name))};
            }
        }
        return std::nullopt;
    }

    void claim(LightpathId id, const model::Route& route) {
        const std::vector<std::uint32_t>& hops = channels_of_.at(&route);
        for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
            const Claim mine{round_, id, route.links[hop]};
            channels_[hops[hop]] = mine;
            for (const MelgId melg : plan_.links[mine.link].melgs) {
                if (melgs_[melg].round == round_ && melgs_[melg].link != mine.link)
                    findings_.add(
                        Check::melgs, id,
                        fmt::format("needs MELG {} for two links at once", quote(plan_.melgs[melg].name)));
                melgs_[melg] = mine;
            }
        }
    }

    const model::Network& plan_;
    Findings& findings_;
    SlowRun slow_run_{plan_};
    std::vector<model::Flow> flows_;
    Table<LinkId, std::vector<std::size_t>> flows_on_;
    Table<LinkId, bool> down_;
    std::size_t round_ = 0;
    /// One for each direction of a channel, and for each hop of a protection route its place among them.
    std::vector<Claim> channels_;
    std::unordered_map<const model::Route*, std::vector<std::uint32_t>> channels_of_;
    Table<MelgId, Claim> melgs_;
    /// Those that held what another wanted.
    std::set<LightpathId> in_the_way_;
};

}  // namespace

void check_failures(const model::Network& plan, Findings& findings, const Progress& progress) {
    Trial trial(plan, findings);
    const std::vector<Failure> failures = failures_of(plan);
    for (std::size_t index = 0; index < failures.size(); ++index) {
        if (progress) progress(index, failures.size());
        trial.run(failures[index]);
    }
    for (const timing::Excess& excess : timing::beyond_time_alone(plan))
        findings.add(Check::conditions, excess.lightpath, excess.text);
}

}  // namespace relight::verify
