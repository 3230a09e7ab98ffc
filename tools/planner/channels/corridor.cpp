#include "tools/planner/channels/corridor.h"

#include <algorithm>

namespace relight::planner {

Corridor::Corridor(const Graph& graph, const Offer& offer, Passage passage)
    : graph_(graph), offer_(offer), passage_(std::move(passage)), visits_(graph.network().nodes.size()) {
    if (passage_.most_metres) metres_to_go_ = metres_to_go(graph, passage_, *passage_.most_metres);
}

Corridor::Found Corridor::cheapest(Channel channel, Cost limit) {
    for (const NodeId node : visited_) visits_[node] = {};
    visited_ = {passage_.from};
    visits_[passage_.from] = {.cost = {}, .noise = passage_.costs.reach.before};
    frontier_ = {{Cost{}, passage_.from}};

    while (!frontier_.empty()) {
        std::ranges::pop_heap(frontier_, std::greater{});
        const auto [cost, node] = frontier_.back();
        frontier_.pop_back();
        if (node == passage_.to) return {route_on(channel), cost};
        const bool switches = node == passage_.from || !graph_.network().nodes[node].plain_lmp;
        if (switches && cost == visits_[node].cost) expand(node, channel, limit);
    }
    return {};
}

void Corridor::expand(NodeId node, Channel channel, Cost limit) {
    const Visit here = visits_[node];
    for (const Graph::Step& step : graph_.steps_from(node)) {
        Cost cost = here.cost + passage_.costs[step.arc];
        const Cost to_beat = std::min(limit, visits_[step.to].cost);
        if (cost >= to_beat) continue;

        const std::int64_t metres = here.metres + graph_.metres(step.arc);
        if (passage_.most_metres && Cost{0, metres} + metres_to_go_[step.to] > Cost{0, *passage_.most_metres})
            continue;
        const std::int64_t price = offer_.price(step.arc, channel);
        if (price == Offer::refused) continue;
        cost.penalty += std::ranges::find(held_, step.arc) == held_.end() ? price : price / 4;
        if (cost >= to_beat) continue;

        const std::optional<model::Noise> noise =
            graph_.noise_after(here.noise, step, passage_.to, passage_.costs.reach);
        if (!noise) continue;
        visits_[step.to] = {cost, link_of(step.arc), metres, *noise};
        visited_.push_back(step.to);
        frontier_.emplace_back(cost, step.to);
        std::ranges::push_heap(frontier_, std::greater{});
    }
}

model::Route Corridor::route_on(Channel channel) const {
    const model::Network& network = graph_.network();
    std::vector<LinkId> links;
    for (NodeId node = passage_.to; node != passage_.from; node = network.links[links.back()].other_end(node))
        links.push_back(visits_[node].link);

    model::Route route = network.route_from(passage_.from, {links.rbegin(), links.rend()});
    route.channels.assign(links.size(), channel);
    return route;
}

}  // namespace relight::planner
