#include "tools/planner/channels/last_room.h"

#include <algorithm>

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

/// A channel takes a search over all links. The highest channels have the most room.
constexpr std::size_t usual_search_work = 20'000;
constexpr std::size_t least_channels_searched = 8;

/// The shortest first.
std::vector<Route> working_route_of_each_channel(const Placer& placer, const Lightpath& lightpath) {
    const Graph& graph = placer.context().graph;
    const std::size_t most =
        std::max(least_channels_searched, usual_search_work / graph.network().links.size());
    const Costs anywhere = graph.costs_for(lightpath);
    const Offer offer(placer.spectrum(), Hold::dedicated, lightpath);

    std::vector<Route> routes;
    const Channel last = offer.last_channel();
    for (Channel channel = last; channel > 0 && last - channel < most; --channel) {
        Costs costs = anywhere;
        offer.bar_refused(channel, costs);
        Route route = graph.shortest(lightpath.from, lightpath.to, costs);
        route.channels.assign(route.links.size(), channel);
        if (!route.empty()) routes.push_back(std::move(route));
    }
    std::ranges::stable_sort(routes, {}, [&](const Route& route) { return graph.cost(route, anywhere); });
    return routes;
}

/// The lightpath holds its working route.
Route disjoint_protection(const Placer& placer, LightpathId id) {
    const Context& context = placer.context();
    const Lightpath& lightpath = context.network.lightpaths[id];
    const Section section = whole(lightpath.working);
    const Channel channel = lightpath.working.channels.front();

    Costs costs = context.graph.costs_for(lightpath);
    for (const RiskId risk : context.hazards.threats(lightpath, lightpath.working, section))
        costs.bar(context.hazards[risk].links);
    Offer::for_protection(placer.spectrum(), id, section).bar_refused(channel, costs);
    Route route = context.graph.shortest(lightpath.from, lightpath.to, costs);
    route.channels.assign(route.links.size(), channel);
    return route;
}

}  // namespace

bool take_last_room(Placer& placer, LightpathId id) {
    Lightpath& lightpath = placer.lightpath(id);
    if (!placer.freedom(id).working_route || lightpath.repair == model::Repair::by_link ||
        lightpath.repair == model::Repair::by_node)
        return false;
    // An end that does not switch has no second route.
    const model::Network& network = placer.context().network;
    if (network.nodes[lightpath.from].plain_lmp || network.nodes[lightpath.to].plain_lmp) return false;

    Lightpath before = lightpath;
    placer.spectrum().release(id);
    for (Route& working : working_route_of_each_channel(placer, lightpath)) {
        lightpath.working = std::move(working);
        placer.spectrum().hold_working(id);
        lightpath.protection = {disjoint_protection(placer, id)};
        placer.spectrum().release_working(id);
        if (lightpath.protection.front().empty() || !placer.context().in_time(lightpath)) continue;
        placer.put_back(id, lightpath, false);
        return true;
    }
    placer.put_back(id, std::move(before), placer.is_late(id));
    return false;
}

}  // namespace relight::planner
