#include "tools/planner/channels/channel_search.h"

#include <algorithm>
#include <queue>

namespace relight::planner {
namespace {

Costs in_metres(const Graph& graph, Costs costs) {
    for (const Arc arc : costs.ids()) costs[arc] = costs.allows(arc) ? Cost{0, graph.metres(arc)} : barred;
    return costs;
}

class ChannelSearch {
public:
    ChannelSearch(const Graph& graph, const Offer& offer, Passage passage)
        : graph_(graph),
          offer_(offer),
          passage_(std::move(passage)),
          best_(passage_.costs.size()),
          last_channel_(std::max(
              {offer.last_channel(), passage_.first_channel.value_or(0), passage_.last_channel.value_or(0)})),
          may_loop_(!graph.all_convert() && !graph.none_converts()) {
        if (graph.none_converts() && !passage_.first_channel) passage_.first_channel = passage_.last_channel;
    }

    model::Route run() {
        if (passage_.most_metres) bar_detours(*passage_.most_metres);
        estimate_costs();
        if (cost_to_go_[passage_.from] == barred) return {};

        settled_.resize(cost_to_go_.size() * (graph_.all_convert() ? 1 : last_channel_ + 1));
        labels_.push_back({.node = passage_.from, .noise = passage_.costs.reach.before});
        expand(0);
        while (!frontier_.empty()) {
            const std::uint32_t index = frontier_.top().label;
            frontier_.pop();
            const Label& label = labels_[index];
            if (label.node == passage_.to) return route_to(index);
            if (settled_[state_of(label.node, label.channel)]) continue;
            settled_[state_of(label.node, label.channel)] = true;
            expand(index);
        }
        return {};
    }

private:
    struct Label {
        NodeId node;
        /// What it arrived on.
        Arc arc;
        Channel channel = 0;
        std::uint32_t parent = 0;
        Cost cost;
        std::int64_t metres = 0;
        model::Noise noise = 0;
    };

    struct Waiting {
        Cost estimate;
        Channel channel;
        std::uint32_t label;

        auto operator<=>(const Waiting&) const = default;
    };

    std::size_t state_of(NodeId node, Channel channel) const {
        return node.index + (graph_.converts(node) ? 0 : channel) * cost_to_go_.size();
    }

    /// Bars the arcs that no short enough route can take.
    void bar_detours(std::int64_t most_metres) {
        const Costs metres = in_metres(graph_, passage_.costs);
        const Cost limit{0, most_metres};
        const Table<NodeId, Cost> from_start =
            graph_.distances(passage_.from, Graph::Way::from_node, metres, limit);
        metres_to_go_ = graph_.distances(passage_.to, Graph::Way::to_node, metres, limit);
        for (const NodeId node : from_start.ids()) {
            for (const Graph::Step& step : graph_.steps_from(node)) {
                if (from_start[node] + metres[step.arc] + metres_to_go_[step.to] > limit)
                    passage_.costs.bar(step.arc);
            }
        }
    }

    /// The cost from each node if every node converted, which no route can beat.
    void estimate_costs() {
        const bool one_channel = graph_.none_converts() && passage_.first_channel;
        Costs least = passage_.costs;
        for (const Arc arc : least.ids()) {
            if (!least.allows(arc)) continue;
            best_[arc] =
                one_channel ? Offer::Best{*passage_.first_channel, offer_.price(arc, *passage_.first_channel)}
                            : offer_.best(arc);
            least[arc] = best_[arc].price == Offer::refused ? barred : least[arc] + Cost{best_[arc].price, 0};
            if (!least.allows(arc)) passage_.costs.bar(arc);
        }
        cost_to_go_ = graph_.distances(passage_.to, Graph::Way::to_node, least, passage_.most);
    }

    void expand(std::uint32_t index) {
        const Label label = labels_[index];
        std::optional<Channel> bound = passage_.first_channel;
        if (index > 0) bound = graph_.converts(label.node) ? std::nullopt : std::optional(label.channel);

        for (const Graph::Step& step : graph_.steps_from(label.node)) {
            if (!may_take(index, step)) continue;
            const bool arrives = step.to == passage_.to;
            if (arrives && passage_.last_channel) {
                if (!bound || bound == passage_.last_channel) reach(index, step, *passage_.last_channel);
            } else if (bound) {
                reach(index, step, *bound);
            } else if (arrives || graph_.converts(step.to)) {
                reach(index, step, best_[step.arc].channel);
            } else {
                for (Channel channel = 1; channel <= last_channel_; ++channel) reach(index, step, channel);
            }
        }
    }

    bool may_take(std::uint32_t index, const Graph::Step& step) const {
        if (!passage_.costs.allows(step.arc) || step.to == passage_.from || cost_to_go_[step.to] == barred)
            return false;
        if (step.to != passage_.to && graph_.network().nodes[step.to].plain_lmp) return false;
        if (passage_.most_metres &&
            labels_[index].metres + graph_.metres(step.arc) + metres_to_go_[step.to].length >
                *passage_.most_metres) {
            return false;
        }
        if (!may_loop_ && graph_.network().melgs.empty()) return true;

        for (; index > 0; index = labels_[index].parent) {
            const Label& earlier = labels_[index];
            if (earlier.node == step.to || graph_.exclude_each_other(link_of(earlier.arc), link_of(step.arc)))
                return false;
        }
        return true;
    }

    void reach(std::uint32_t parent, const Graph::Step& step, Channel channel) {
        if (settled_[state_of(step.to, channel)]) return;
        const std::int64_t price = offer_.price(step.arc, channel);
        if (price == Offer::refused) return;

        const std::optional<model::Noise> noise =
            graph_.noise_after(labels_[parent].noise, step, passage_.to, passage_.costs.reach);
        if (!noise) return;

        const Cost cost = labels_[parent].cost + passage_.costs[step.arc] + Cost{price, 0};
        const Cost estimate = cost + cost_to_go_[step.to];
        if (estimate > passage_.most) return;
        if (step.to == passage_.to) passage_.most = estimate;
        frontier_.push({estimate, channel, static_cast<std::uint32_t>(labels_.size())});
        labels_.push_back({step.to, step.arc, channel, parent, cost,
                           labels_[parent].metres + graph_.metres(step.arc), *noise});
    }

    model::Route route_to(std::uint32_t index) const {
        std::vector<LinkId> links;
        std::vector<Channel> channels;
        for (; index > 0; index = labels_[index].parent) {
            links.push_back(link_of(labels_[index].arc));
            channels.push_back(labels_[index].channel);
        }
        model::Route route = graph_.network().route_from(passage_.from, {links.rbegin(), links.rend()});
        route.channels.assign(channels.rbegin(), channels.rend());
        return route;
    }

    const Graph& graph_;
    const Offer& offer_;
    Passage passage_;
    Table<Arc, Offer::Best> best_;
    Channel last_channel_;
    /// Only a way to a converter and back can make passing a node twice pay.
    bool may_loop_;
    Table<NodeId, Cost> metres_to_go_;
    Table<NodeId, Cost> cost_to_go_;
    std::vector<bool> settled_;
    std::vector<Label> labels_;
    std::priority_queue<Waiting, std::vector<Waiting>, std::greater<>> frontier_;
};

}  // namespace

Table<NodeId, Cost> metres_to_go(const Graph& graph, const Passage& passage, std::int64_t most) {
    return graph.distances(passage.to, Graph::Way::to_node, in_metres(graph, passage.costs), {0, most});
}

model::Route cheapest_route(const Graph& graph, const Offer& offer, Passage passage) {
    return ChannelSearch(graph, offer, std::move(passage)).run();
}

}  // namespace relight::planner
