#include "tools/planner/routes/reach_search.h"

#include <algorithm>
#include <queue>

namespace relight::planner {
namespace {

using model::Noise;

/// A node is reached again only with less noise by this share of the reach, about 0.001 dB. That bounds the
/// work.
constexpr Noise noise_steps = 4096;

class ReachSearch {
public:
    ReachSearch(const Graph& graph, NodeId from, NodeId to, const Costs& costs)
        : graph_(graph),
          from_(from),
          to_(to),
          costs_(costs),
          noise_to_go_(graph.network().nodes.size(), Reach::unlimited),
          noise_to_beat_(noise_to_go_.size(), Reach::unlimited) {}

    model::Route run() {
        estimate_noise();
        if (!can_go_on(from_, costs_.reach.before)) return {};
        cost_to_go_ = graph_.distances(to_, Graph::Way::to_node, costs_);

        labels_.push_back({.node = from_, .noise = costs_.reach.before});
        frontier_.push({{}, 0});
        while (!frontier_.empty()) {
            const std::size_t index = frontier_.top().second;
            frontier_.pop();
            const Label label = labels_[index];
            if (label.node == to_) return route_to(index);
            if (label.noise >= noise_to_beat_[label.node]) continue;
            noise_to_beat_[label.node] = label.noise - costs_.reach.most / noise_steps;
            for (const Graph::Step& step : graph_.steps_from(label.node)) take(index, step);
        }
        return {};
    }

private:
    struct Label {
        NodeId node;
        /// What it arrived by.
        LinkId link;
        std::size_t parent = 0;
        Cost cost;
        Noise noise = 0;
    };

    template <typename Entry>
    using Frontier = std::priority_queue<Entry, std::vector<Entry>, std::greater<>>;

    /// The least noise from each node to the goal, or to a regenerator from which the goal can be reached.
    void estimate_noise() {
        Frontier<std::pair<Noise, NodeId>> frontier;
        noise_to_go_[to_] = costs_.reach.after;
        frontier.push({costs_.reach.after, to_});
        while (!frontier.empty()) {
            const auto [noise, node] = frontier.top();
            frontier.pop();
            if (noise > noise_to_go_[node] || (node != to_ && graph_.network().nodes[node].plain_lmp))
                continue;
            for (const Graph::Step& step : graph_.steps_from(node)) {
                Noise further = noise + graph_.noise(step.arc);
                if (!costs_.allows(opposite(step.arc)) || further > costs_.reach.most || step.to == to_)
                    continue;
                if (graph_.converts(step.to)) further = 0;
                if (further >= noise_to_go_[step.to]) continue;
                noise_to_go_[step.to] = further;
                frontier.push({further, step.to});
            }
        }
    }

    bool can_go_on(NodeId node, Noise noise) const { return noise_to_go_[node] <= costs_.reach.most - noise; }

    void take(std::size_t parent, const Graph::Step& step) {
        if (!costs_.allows(step.arc) || step.to == from_) return;
        if (step.to != to_ && graph_.network().nodes[step.to].plain_lmp) return;
        const std::optional<Noise> noise = graph_.noise_after(labels_[parent].noise, step, to_, costs_.reach);
        if (!noise || *noise >= noise_to_beat_[step.to] || !can_go_on(step.to, *noise)) return;

        for (std::size_t index = parent; index > 0; index = labels_[index].parent) {
            const Label& earlier = labels_[index];
            if (earlier.node == step.to || graph_.exclude_each_other(earlier.link, link_of(step.arc))) return;
        }
        const Cost cost = labels_[parent].cost + costs_[step.arc];
        frontier_.push({cost + cost_to_go_[step.to], labels_.size()});
        labels_.push_back({step.to, link_of(step.arc), parent, cost, *noise});
    }

    model::Route route_to(std::size_t index) const {
        std::vector<LinkId> links;
        for (; index > 0; index = labels_[index].parent) links.push_back(labels_[index].link);
        return graph_.network().route_from(from_, {links.rbegin(), links.rend()});
    }

    const Graph& graph_;
    NodeId from_;
    NodeId to_;
    const Costs& costs_;
    Table<NodeId, Noise> noise_to_go_;
    Table<NodeId, Noise> noise_to_beat_;
    Table<NodeId, Cost> cost_to_go_;
    std::vector<Label> labels_;
    Frontier<std::pair<Cost, std::size_t>> frontier_;
};

}  // namespace

model::Route shortest_within_reach(const Graph& graph, NodeId from, NodeId to, const Costs& costs) {
    return ReachSearch(graph, from, to, costs).run();
}

model::Route quietest_route(const Graph& graph, NodeId from, NodeId to, Costs costs) {
    for (const Arc arc : costs.ids()) {
        if (costs.allows(arc)) costs[arc] = {0, graph.noise(arc)};
    }
    costs.reach = {};
    model::Route best = graph.shortest(from, to, costs);

    // With regenerators, a route that has more noise in all may spread it better.
    while (!best.empty() && !graph.none_converts()) {
        const Noise worst = model::worst_noise(graph.network(), best) - model::terminal_noise();
        costs.reach.most = worst - 1 - worst / noise_steps;
        model::Route better = shortest_within_reach(graph, from, to, costs);
        if (better.empty()) break;
        best = std::move(better);
    }
    return best;
}

}  // namespace relight::planner
