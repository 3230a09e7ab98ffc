#include "tools/planner/routes/layout.h"

#include <algorithm>

#include "model/network_file.h"
#include "tools/planner/routes/disjoint_routes.h"
#include "tools/planner/routes/local_repair.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Repair;
using model::Route;

/// The parts of `protection` between the links that it shares with the working route.
std::vector<Route> pieces_of(const model::Network& network, const Route& working, const Route& protection) {
    std::vector<Route> pieces;
    std::size_t start = 0;
    for (std::size_t hop = 0; hop <= protection.links.size(); ++hop) {
        if (hop < protection.links.size() && std::ranges::count(working.links, protection.links[hop]) == 0)
            continue;
        if (hop > start) {
            Route piece = network.route_from(
                protection.nodes[start], {protection.links.begin() + start, protection.links.begin() + hop});
            const Section section = section_of(working, piece);
            if (section.first < section.last) pieces.push_back(std::move(piece));
        }
        start = hop + 1;
    }
    return pieces;
}

struct Laid {
    Lightpath lightpath;
    bool in_time;
};

class Layout {
public:
    Layout(const Context& context, const Lightpath& lightpath, Working working, const Terrain& terrain)
        : context_(context),
          lightpath_(lightpath),
          movable_(working == Working::movable),
          terrain_(terrain) {}

    Laid choose() const {
        const Lightpath by_path = movable_
                                      ? of(diverse_pair(context_, lightpath_, lightpath_.working, terrain_))
                                      : beside(lightpath_.working, terrain_.protection);
        if (lightpath_.repair == Repair::by_link) return local(by_path, model::Protect::link);
        if (lightpath_.repair == Repair::by_node) return local(by_path, model::Protect::node);
        const timing::Trecs::Recovery recovery = context_.recovery(by_path);
        return recovery.in_time ? Laid{by_path, true} : quicker_than(by_path, recovery.settled);
    }

private:
    Lightpath of(const RoutePair& pair) const {
        Lightpath laid = lightpath_;
        if (movable_ && !pair.working.empty()) laid.working = pair.working;
        laid.protection = pieces_of(context_.network, pair.working, pair.protection);
        // A bridged signal has no other place to leave the working route than its source.
        if (laid.scheme == model::Scheme::one_plus_one && !laid.protection.empty())
            laid.protection = {pair.protection};
        return within_reach(std::move(laid));
    }

    /// A route that was cut short may have lost the regenerator that it counted on.
    Lightpath within_reach(Lightpath laid) const {
        if (!terrain_.protection.reach.is_limited()) return laid;
        std::erase_if(laid.protection, [&](const Route& route) {
            return !context_.graph.carries(model::way_over(laid.working, route), terrain_.protection.reach);
        });
        return laid;
    }

    Lightpath beside(const Route& working, const Costs& costs) const {
        return of({working, protection_for(context_, lightpath_, working, costs)});
    }

    std::int64_t risk(const Lightpath& laid) const {
        return context_.hazards.weight(context_.hazards.fatal(laid));
    }

    Lightpath repaired_locally(Lightpath laid, model::Protect protect, const Costs& costs) const {
        laid.protection = local_repairs(context_, laid, protect, costs);
        return within_reach(std::move(laid));
    }

    /// What local repair cannot lead round falls back on the route from end to end.
    Laid local(const Lightpath& by_path, model::Protect protect) const {
        for (const Costs& costs : {terrain_.protection, quickest()}) {
            Lightpath laid = repaired_locally(lightpath_, protect, costs);
            if (risk(laid) <= risk(by_path) && context_.in_time(laid)) return {laid, true};
        }

        Lightpath laid = repaired_locally(by_path, protect, quickest());
        for (const Route& route : by_path.protection) {
            if (risk(laid) <= risk(by_path)) break;
            if (std::ranges::count(laid.protection, route) == 0) laid.protection.push_back(route);
        }
        if (risk(laid) > risk(by_path) || laid.protection.size() > model::most_protection_routes)
            laid = by_path;
        return {laid, context_.in_time(laid)};
    }

    /// The first of the draft's remedies (sections 7.1 and 7.2) that is in time and shares no more risk.
    Laid quicker_than(const Lightpath& late, Duration settled) const {
        const std::int64_t least_risk = risk(late);
        const auto is_as_safe = [&](const Lightpath& laid) {
            return risk(laid) <= least_risk && context_.hazards.within_thresholds(laid);
        };
        const auto is_late_one = [&](const Lightpath& laid) {
            return laid.working == late.working && laid.protection == late.protection;
        };
        const auto will_do = [&](const Lightpath& laid) {
            return !is_late_one(laid) && is_as_safe(laid) && context_.in_time(laid);
        };
        const Costs by_km = quickest();

        Costs eligible = by_km;
        bar_ineligible(context_, late.working, whole(late.working), eligible);
        if (Lightpath laid = beside(late.working, eligible); will_do(laid)) return {laid, true};

        if (movable_ && context_.network.melgs.empty()) {
            const std::vector<Route> routes =
                disjoint_routes(context_.graph, late.from, late.to, 2, with_km(terrain_.working),
                                protect_of(context_.network, late));
            const bool found =
                !routes.empty() && context_.graph.carries(routes.front(), terrain_.working.reach);
            if (Lightpath laid = found ? beside(routes.front(), by_km) : late; will_do(laid))
                return {laid, true};
        }
        if (late.repair == Repair::hybrid && late.scheme != model::Scheme::one_plus_one) {
            if (Lightpath laid = repaired_locally(late, context_.network.planning.protect, by_km);
                will_do(laid))
                return {laid, true};
        }

        const Lightpath shortest = beside(late.working, by_km);
        if (is_late_one(shortest) || !is_as_safe(shortest)) return {late, false};
        const timing::Trecs::Recovery recovery = context_.recovery(shortest);
        return recovery.in_time || recovery.settled < settled ? Laid{shortest, recovery.in_time}
                                                              : Laid{late, false};
    }

    Costs quickest() const { return with_km(terrain_.protection); }

    Costs with_km(Costs costs) const {
        for (const Arc arc : costs.ids()) {
            if (costs.allows(arc)) costs[arc].length = context_.graph.metres(arc);
        }
        return costs;
    }

    const Context& context_;
    const Lightpath& lightpath_;
    bool movable_;
    const Terrain& terrain_;
};

}  // namespace

bool lay_out(const Context& context, Lightpath& lightpath, Working working, const Terrain& terrain) {
    Laid laid = Layout(context, lightpath, working, terrain).choose();
    lightpath = std::move(laid.lightpath);
    return laid.in_time;
}

void bar_ineligible(const Context& context, const Route& working, Section section, Costs& costs) {
    const Table<NodeId, bool> eligible = timing::eligible_nodes(
        context.delays, {working.links.begin() + section.first, working.links.begin() + section.last});
    for (const NodeId node : eligible.ids()) {
        if (!eligible[node]) costs.bar(context.network.nodes[node].links);
    }
}

}  // namespace relight::planner
