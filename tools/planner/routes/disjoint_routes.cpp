#include "tools/planner/routes/disjoint_routes.h"

#include <algorithm>
#include <deque>

namespace relight::planner {
namespace {

/// Each node is split in two, joined by an edge that every route through it takes.
class FlowNetwork {
public:
    FlowNetwork(const Graph& graph, const Costs& costs, model::Protect protect)
        : graph_(graph), edges_at_(2 * graph.network().nodes.size()) {
        edges_.reserve(graph.network().nodes.size() + costs.size());
        for (const NodeId node : graph.network().nodes.ids()) {
            for (const std::size_t vertex : {entry(node), exit(node)})
                edges_at_[vertex].reserve(graph.steps_from(node).size() + 1);
        }
        for (const NodeId node : graph.network().nodes.ids()) {
            if (!graph.network().nodes[node].plain_lmp)
                add({entry(node), exit(node), {}, protect == model::Protect::node ? least_risk_penalty : 0});
            for (const Graph::Step& step : graph.steps_from(node)) {
                if (costs.allows(step.arc))
                    add({exit(node), entry(step.to), costs[step.arc], least_risk_penalty, link_of(step.arc)});
            }
        }
    }

    /// Sends one more unit the cheapest way, which may take back part of an earlier one.
    bool augment(NodeId from, NodeId to) {
        std::vector<Cost> cost(edges_at_.size(), barred);
        std::vector<std::size_t> reached_by(edges_at_.size());
        std::vector<bool> queued(edges_at_.size());
        std::deque<std::size_t> queue{exit(from)};
        cost[exit(from)] = {};

        for (; !queue.empty(); queue.pop_front()) {
            const std::size_t vertex = queue.front();
            queued[vertex] = false;
            for (const std::size_t index : edges_at_[vertex]) {
                const Edge& edge = edges_[index];
                const bool forward = edge.tail == vertex;
                if (!forward && edge.flow == 0) continue;

                const std::size_t next = forward ? edge.head : edge.tail;
                const Cost further =
                    cost[vertex] + (forward ? edge.cost_of(edge.flow) : -edge.cost_of(edge.flow - 1));
                if (further >= cost[next]) continue;
                cost[next] = further;
                reached_by[next] = index;
                if (!queued[next]) queue.push_back(next);
                queued[next] = true;
            }
        }
        if (cost[entry(to)] == barred) return false;

        for (std::size_t vertex = entry(to); vertex != exit(from);) {
            Edge& edge = edges_[reached_by[vertex]];
            const bool forward = edge.head == vertex;
            edge.flow += forward ? 1 : -1;
            vertex = forward ? edge.tail : edge.head;
        }
        return true;
    }

    /// Takes one unit out again. Every link has a length, so the cheapest flow has no loops.
    model::Route take_route(NodeId from, NodeId to) {
        std::vector<LinkId> links;
        for (std::size_t vertex = exit(from); vertex != entry(to);) {
            const auto carries = [&](std::size_t index) {
                return edges_[index].tail == vertex && edges_[index].flow > 0;
            };
            Edge& edge = edges_[*std::ranges::find_if(edges_at_[vertex], carries)];
            --edge.flow;
            if (edge.link) links.push_back(*edge.link);
            vertex = edge.head;
        }
        return graph_.network().route_from(from, std::move(links));
    }

private:
    struct Edge {
        std::size_t tail;
        std::size_t head;
        Cost cost;
        std::int64_t reuse_penalty;
        std::optional<LinkId> link;
        int flow = 0;

        Cost cost_of(int earlier_units) const { return cost + Cost{reuse_penalty * earlier_units, 0}; }
    };

    static std::size_t entry(NodeId node) { return 2 * node.index; }
    static std::size_t exit(NodeId node) { return 2 * node.index + 1; }

    void add(const Edge& edge) {
        edges_at_[edge.tail].push_back(edges_.size());
        edges_at_[edge.head].push_back(edges_.size());
        edges_.push_back(edge);
    }

    const Graph& graph_;
    std::vector<Edge> edges_;
    std::vector<std::vector<std::size_t>> edges_at_;
};

}  // namespace

std::vector<model::Route> disjoint_routes(const Graph& graph, NodeId from, NodeId to, std::size_t count,
                                          const Costs& costs, model::Protect protect) {
    FlowNetwork flow(graph, costs, protect);
    for (std::size_t unit = 0; unit < count; ++unit) {
        if (!flow.augment(from, to)) return {};
    }

    std::vector<model::Route> routes(count);
    for (model::Route& route : routes) route = flow.take_route(from, to);
    std::ranges::stable_sort(routes, {}, [&](const model::Route& route) { return graph.cost(route, costs); });
    return routes;
}

}  // namespace relight::planner
