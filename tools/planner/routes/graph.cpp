#include "tools/planner/routes/graph.h"

#include <algorithm>
#include <cmath>
#include <queue>

#include "tools/planner/routes/reach_search.h"

namespace relight::planner {
namespace {

/// Under the metric of hops, kilometres only break ties.
constexpr std::int64_t hop_length = std::int64_t{1} << 36;

struct Reached {
    Cost cost;
    NodeId node;

    auto operator<=>(const Reached&) const = default;
};

}  // namespace

Reach reach_of(const model::Network& network, const model::Lightpath& lightpath) {
    const std::optional<double> required = model::required_gsnr_db(network, lightpath);
    return required ? Reach{model::noise_at(*required) - model::terminal_noise()} : Reach{};
}

void Costs::bar(LinkId link) {
    bar(Arc(2 * link.index));
    bar(Arc(2 * link.index + 1));
}

void Costs::bar(const std::vector<LinkId>& links) {
    for (const LinkId link : links) bar(link);
}

void Costs::penalise(LinkId link, std::int64_t penalty) {
    // Under a thousand certain risks on each of a thousand links, the sum must still fit.
    constexpr std::int64_t heaviest = barred.penalty >> 15;
    for (const Arc arc : {Arc(2 * link.index), Arc(2 * link.index + 1)}) {
        if (allows(arc)) (*this)[arc].penalty = std::min((*this)[arc].penalty + penalty, heaviest);
    }
}

struct Graph::Tree {
    NodeId root;
    Table<NodeId, Cost> cost;
    Table<NodeId, LinkId> reached_by;
};

Graph::Graph(const model::Network& network, const std::vector<LinkId>& out_of_service)
    : network_(network), steps_(network.nodes.size()) {
    for (const model::Node& node : network.nodes) {
        converts_.add(node.converts);
        (node.converts ? none_converts_ : all_convert_) = false;
    }
    for (const LinkId id : network.links.ids()) {
        const model::Link& link = network.links[id];
        steps_[link.a].push_back({Arc(2 * id.index), link.b});
        steps_[link.b].push_back({Arc(2 * id.index + 1), link.a});
        metres_.add(std::max<std::int64_t>(1, std::llround(link.km * 1000)));
        noise_.add(model::noise_of(link));

        Cost cost = own_cost(id);
        by_km_.insert(by_km_.end(), 2, cost);
        if (network.planning.metric == model::Metric::hops && cost < barred) cost.length += hop_length;
        by_metric_.insert(by_metric_.end(), 2, cost);
    }
    by_km_.bar(out_of_service);
    by_metric_.bar(out_of_service);
}

Costs Graph::only(const model::Route& route) const {
    Costs costs(by_km_.size(), barred);
    for (std::size_t hop = 0; hop < route.links.size(); ++hop)
        costs[arc_of(route, hop)] = by_km_[arc_of(route, hop)];
    return costs;
}

double Graph::usual_length() const {
    double total = 0;
    for (const Cost cost : by_metric_) total += static_cast<double>(cost.length);
    return total / static_cast<double>(std::max<std::size_t>(by_metric_.size(), 1));
}

Cost Graph::own_cost(LinkId id) const {
    const model::Link& link = network_.links[id];
    for (const MelgId melg : link.melgs) {
        for (const LinkId other : network_.melgs[melg].links) {
            if (other != id && network_.links[other].virtual_link == model::Virtual::committed) return barred;
        }
    }
    return {link.virtual_link == model::Virtual::uncommitted ? uncommitted_penalty : 0, metres_[id]};
}

Arc Graph::arc_of(const model::Route& route, std::size_t hop) const {
    const LinkId link = route.links[hop];
    return Arc(2 * link.index + (network_.links[link].a == route.nodes[hop] ? 0 : 1));
}

std::int64_t Graph::metres(const model::Route& route) const {
    std::int64_t total = 0;
    for (const LinkId link : route.links) total += metres_[link];
    return total;
}

Cost Graph::cost(const model::Route& route, const Costs& costs) const {
    Cost total;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        if (!costs.allows(arc_of(route, hop))) return barred;
        total = total + costs[arc_of(route, hop)];
    }
    return carries(route, costs.reach) ? total : barred;
}

Costs Graph::costs_for(const model::Lightpath& lightpath) const {
    Costs costs = by_metric_;
    costs.reach = reach_of(network_, lightpath);
    return costs;
}

std::optional<model::Noise> Graph::noise_after(model::Noise noise, Step step, NodeId goal,
                                               const Reach& reach) const {
    noise += noise_[link_of(step.arc)];
    if (noise + (step.to == goal ? reach.after : 0) > reach.most) return std::nullopt;
    return converts(step.to) ? 0 : noise;
}

bool Graph::carries(const model::Route& route, const Reach& reach) const {
    std::optional<model::Noise> noise = reach.before;
    for (std::size_t hop = 0; reach.is_limited() && noise && hop < route.links.size(); ++hop)
        noise = noise_after(*noise, {arc_of(route, hop), route.nodes[hop + 1]}, route.nodes.back(), reach);
    return noise.has_value();
}

Reach Graph::reach_round(const model::Route& working, std::size_t first, std::size_t last,
                         Reach reach) const {
    for (; first > 0 && !converts(working.nodes[first]); --first)
        reach.before += noise_[working.links[first - 1]];
    for (; last < working.links.size() && !converts(working.nodes[last]); ++last)
        reach.after += noise_[working.links[last]];
    return reach;
}

bool Graph::exclude_each_other(LinkId one, LinkId other) const {
    const std::vector<MelgId>& melgs = network_.links[one].melgs;
    return one != other && std::ranges::find_first_of(melgs, network_.links[other].melgs) != melgs.end();
}

model::Route Graph::shortest(NodeId from, NodeId to, const Costs& costs) const {
    const Tree tree = grow(from, Way::from_node, costs, to, barred);
    if (tree.cost[to] == barred) return {};

    std::vector<LinkId> links;
    for (NodeId node = to; node != from; node = network_.links[links.back()].other_end(node))
        links.push_back(tree.reached_by[node]);
    std::ranges::reverse(links);
    model::Route route = network_.route_from(from, std::move(links));
    return carries(route, costs.reach) ? route : shortest_within_reach(*this, from, to, costs);
}

Table<NodeId, Cost> Graph::distances(NodeId node, Way way, const Costs& costs, Cost limit) const {
    return grow(node, way, costs, std::nullopt, limit).cost;
}

Graph::Tree Graph::grow(NodeId root, Way way, const Costs& costs, std::optional<NodeId> goal,
                        Cost limit) const {
    Tree tree{root, Table<NodeId, Cost>(steps_.size(), barred), Table<NodeId, LinkId>(steps_.size())};
    const bool mind_melgs = goal && !network_.melgs.empty();

    std::priority_queue<Reached, std::vector<Reached>, std::greater<>> frontier;
    tree.cost[root] = {};
    frontier.push({{}, root});
    while (!frontier.empty()) {
        const Reached nearest = frontier.top();
        frontier.pop();
        if (nearest.node == goal) break;
        if (nearest.cost > tree.cost[nearest.node]) continue;
        if (nearest.node != root && network_.nodes[nearest.node].plain_lmp) continue;

        for (const Step& step : steps_[nearest.node]) {
            const Cost further = nearest.cost + costs[way == Way::from_node ? step.arc : opposite(step.arc)];
            if (further >= tree.cost[step.to] || further > limit) continue;
            if (mind_melgs && excluded_on_way(tree, nearest.node, link_of(step.arc))) continue;
            tree.cost[step.to] = further;
            tree.reached_by[step.to] = link_of(step.arc);
            frontier.push({further, step.to});
        }
    }
    return tree;
}

bool Graph::excluded_on_way(const Tree& tree, NodeId node, LinkId link) const {
    if (network_.links[link].melgs.empty()) return false;
    for (; node != tree.root; node = network_.links[tree.reached_by[node]].other_end(node)) {
        if (exclude_each_other(link, tree.reached_by[node])) return true;
    }
    return false;
}

}  // namespace relight::planner
