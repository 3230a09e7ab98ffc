#include "tools/planner/analysis/reach.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/text.h"
#include "tools/planner/routes/diversity.h"
#include "tools/planner/routes/reach_search.h"

namespace relight::planner {
namespace {

using model::Noise;
using model::Route;

class ReachAdvice {
public:
    ReachAdvice(const Context& context, const model::Lightpath& lightpath)
        : context_(context),
          graph_(context.graph),
          network_(context.network),
          lightpath_(lightpath),
          reach_(reach_of(network_, lightpath)) {}

    std::string text() const {
        if (!reach_.is_limited()) return {};
        if (lightpath_.working.empty()) return for_no_route();
        if (!graph_.carries(lightpath_.working, reach_))
            return about("its working route", lightpath_.working);
        if (const Route way = noisiest_protection(); !graph_.carries(way, reach_))
            return about("its protection", way);
        return for_better_protection();
    }

private:
    std::string about(std::string_view subject, const Route& way) const {
        return fmt::format("{} has {}; {}", subject, shortfall(way), remedy({way}));
    }

    std::string shortfall(const Route& way) const {
        return shortfall_of(network_, lightpath_, model::worst_noise(network_, way));
    }

    /// By noise, with no limit to it.
    Costs any_links() const {
        Costs costs = graph_.by_km();
        for (const Arc arc : costs.ids()) {
            if (costs.allows(arc)) costs[arc].length = graph_.noise(arc);
        }
        return costs;
    }

    /// Without the links that are too noisy even between two regenerators.
    Costs mendable_links() const {
        Costs costs = any_links();
        for (const Arc arc : costs.ids()) {
            if (graph_.noise(arc) > reach_.most) costs.bar(arc);
        }
        return costs;
    }

    std::string for_no_route() const {
        const Route best = quietest_route(graph_, lightpath_.from, lightpath_.to, any_links());
        const Costs costs = mendable_links();
        const Route mendable = quietest_route(graph_, lightpath_.from, lightpath_.to, costs);
        std::string text = fmt::format("its best route has {}; {}", shortfall(best),
                                       remedy({mendable.empty() ? best : mendable}));
        if (mendable.empty() || lightpath_.scheme == model::Scheme::none ||
            lightpath_.scheme == model::Scheme::extra_traffic)
            return text;

        const RoutePair pair = diverse_pair(context_, lightpath_, mendable, {costs, costs});
        std::vector<NodeId> more = regenerators_for({pair.working, pair.protection});
        const std::vector<NodeId> named = regenerators_for({mendable});
        std::erase_if(more, [&](NodeId node) { return std::ranges::count(named, node) > 0; });
        return more.empty() ? text
                            : fmt::format("{}, and its protection needs {}", text, regenerators_at(more));
    }

    /// The worst way that its light takes after a failure which it must survive. Empty if there is none.
    Route noisiest_protection() const {
        Route worst;
        const std::vector<RiskId> threats =
            context_.hazards.threats(lightpath_, lightpath_.working, whole(lightpath_.working));
        for (const model::Flow& flow : model::flows_of(lightpath_, LightpathId{})) {
            for (const RiskId risk : threats) {
                const model::Selection selection = selection_after(flow, context_.hazards[risk]);
                if (selection.empty()) continue;
                Route way = model::way_over(flow, selection);
                if (model::worst_noise(network_, way) > model::worst_noise(network_, worst))
                    worst = std::move(way);
            }
        }
        return worst;
    }

    std::string for_better_protection() const {
        const Hazards& hazards = context_.hazards;
        const std::int64_t risk_now = hazards.weight(hazards.fatal(lightpath_));
        for (Costs costs : {mendable_links(), any_links()}) {
            RoutePair pair = diverse_pair(context_, lightpath_, lightpath_.working, {costs, costs});
            if (pair.protection.empty()) continue;
            const std::vector<RiskId> threats =
                hazards.threats(lightpath_, pair.working, whole(pair.working));
            if (hazards.weight(hazards.touching(threats, pair.protection)) >= risk_now) continue;

            for (const RiskId risk : threats) {
                if (!hazards[risk].touches(pair.protection)) costs.bar(hazards[risk].links);
            }
            if (Route quietest = quietest_route(graph_, lightpath_.from, lightpath_.to, costs);
                !quietest.empty())
                pair.protection = std::move(quietest);

            const Route& worse =
                model::worst_noise(network_, pair.working) > model::worst_noise(network_, pair.protection)
                    ? pair.working
                    : pair.protection;
            if (graph_.carries(worse, reach_)) return {};
            return fmt::format("the best route for its protection has {}; {}", shortfall(worse),
                               remedy({pair.working, pair.protection}));
        }
        return {};
    }

    std::string remedy(const std::vector<Route>& ways) const {
        for (const Route& way : ways) {
            for (std::size_t hop = 0; hop < way.links.size(); ++hop) {
                if (graph_.noise(graph_.arc_of(way, hop)) <= reach_.most) continue;
                return fmt::format("link {} alone is too noisy, so no regenerator at a node would mend it",
                                   model::quote(network_.links[way.links[hop]].name));
            }
        }
        return regenerators_at(regenerators_for(ways)) + " would mend it";
    }

    std::string regenerators_at(const std::vector<NodeId>& nodes) const {
        std::string text = nodes.size() == 1 ? "a regenerator at " : "regenerators at ";
        for (std::size_t index = 0; index < nodes.size(); ++index) {
            if (index > 0) text += index + 1 == nodes.size() ? " and " : ", ";
            text += model::quote(network_.nodes[nodes[index]].name);
        }
        return text;
    }

    /// The fewest for each way, spaced as evenly as its nodes allow. No link is too noisy by itself.
    std::vector<NodeId> regenerators_for(const std::vector<Route>& ways) const {
        std::vector<NodeId> all;
        for (const Route& way : ways) {
            const std::size_t fewest = regenerators_on(way, reach_.most, all).size();
            Noise too_little = 0;
            Noise enough = reach_.most;
            while (enough - too_little > 1) {
                const Noise tried = too_little + (enough - too_little) / 2;
                (regenerators_on(way, tried, all).size() > fewest ? too_little : enough) = tried;
            }
            for (const NodeId node : regenerators_on(way, enough, all)) all.push_back(node);
        }
        return all;
    }

    /// Each as far on as light gets with `most` noise. All its nodes, if a link alone has more.
    std::vector<NodeId> regenerators_on(const Route& way, Noise most,
                                        const std::vector<NodeId>& added) const {
        std::vector<NodeId> nodes;
        Noise gathered = 0;
        for (std::size_t hop = 0; hop < way.links.size(); ++hop) {
            const Noise noise = graph_.noise(graph_.arc_of(way, hop));
            if (noise > most) return way.nodes;
            if (graph_.converts(way.nodes[hop]) || std::ranges::count(added, way.nodes[hop]) > 0)
                gathered = 0;
            gathered += noise;
            if (gathered <= most) continue;
            nodes.push_back(way.nodes[hop]);
            gathered = noise;
        }
        return nodes;
    }

    const Context& context_;
    const Graph& graph_;
    const model::Network& network_;
    const model::Lightpath& lightpath_;
    Reach reach_;
};

}  // namespace

std::string shortfall_of(const model::Network& network, const model::Lightpath& lightpath, Noise noise) {
    const double required = model::required_gsnr_db(network, lightpath).value_or(0);
    // Rounded down, so that a route which falls short never seems to have enough.
    const double has = std::floor(100 * model::gsnr_db_of(noise)) / 100;
    return fmt::format("{:.2f} dB, {:.2f} dB short of the {} dB required", has, required - has, required);
}

std::string lack_of_reach(const Context& context, const model::Lightpath& lightpath) {
    return ReachAdvice(context, lightpath).text();
}

}  // namespace relight::planner
