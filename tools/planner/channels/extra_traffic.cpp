#include "tools/planner/channels/extra_traffic.h"

#include <algorithm>
#include <utility>

#include "tools/planner/channels/assignment.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

constexpr int most_attempts = 8;

/// The lightpaths that are in time without this extra traffic, and late with it.
std::vector<LightpathId> made_late_by(const Context& context, Lightpath& extra, const Route& route) {
    const Route before = std::exchange(extra.working, {});
    const timing::ExtraTraffic without(context.network);
    extra.working = route;
    const timing::ExtraTraffic with(context.network);
    extra.working = before;

    std::vector<LightpathId> late;
    for (const LightpathId id : context.network.lightpaths.ids()) {
        const Lightpath& owner = context.network.lightpaths[id];
        if (std::ranges::none_of(owner.protection,
                                 [&](const Route& spare) { return share_a_channel(route, spare); }))
            continue;
        const std::vector<RiskId> contested = context.hazards.self_contested(owner);
        if (!timing::Trecs(context.delays, with).worst_recovery(owner, contested).in_time &&
            timing::Trecs(context.delays, without).worst_recovery(owner, contested).in_time) {
            late.push_back(id);
        }
    }
    return late;
}

}  // namespace

void place_extra_traffic(Placer& placer, LightpathId id, const std::vector<Route>& in_use) {
    const Context& context = placer.context();
    Lightpath& extra = placer.lightpath(id);
    const Passage passage{
        extra.from, extra.to,
        extra.working.empty() ? context.graph.costs_for(extra) : context.graph.only(extra.working)};

    std::vector<Route> off_limits = in_use;
    for (int attempt = 1; attempt <= most_attempts; ++attempt) {
        Offer offer(placer.spectrum(), attempt < most_attempts ? Hold::preemptible : Hold::dedicated, extra);
        for (const Route& spare : off_limits) offer.refuse(spare);
        const Route route = cheapest_route(context.graph, offer, passage);
        if (route.empty())
            return placer.give_up(id, attempt == 1 ? placer.lack_of_route(extra)
                                                   : "not routed: it would make protected lightpaths late");

        const std::vector<LightpathId> late = made_late_by(context, extra, route);
        if (late.empty()) {
            extra.working = route;
            return placer.spectrum().hold_working(id);
        }
        for (const LightpathId owner : late)
            std::ranges::copy(placer.lightpath(owner).protection, std::back_inserter(off_limits));
    }
    placer.give_up(id, "not routed: it would make protected lightpaths late");
}

}  // namespace relight::planner
