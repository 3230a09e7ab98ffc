// The cheapest route on one channel, for asking about many channels in turn.
#pragma once

#include "tools/planner/channels/channel_search.h"

namespace relight::planner {

class Corridor {
public:
    /// Both must outlive it. The channels that the passage names are not looked at, nor are two links that
    /// exclude each other kept apart.
    Corridor(const Graph& graph, const Offer& offer, Passage passage);

    /// The lightpath's other routes have this arc, so it costs little more.
    void count_as_held(Arc arc) { held_.push_back(arc); }

    struct Found {
        model::Route route;
        Cost cost = barred;
    };
    /// The route is empty unless one costs less than `limit`.
    Found cheapest(Channel channel, Cost limit);

private:
    struct Visit {
        Cost cost = barred;
        LinkId link;
        std::int64_t metres = 0;
        model::Noise noise = 0;
    };

    void expand(NodeId node, Channel channel, Cost limit);
    model::Route route_on(Channel channel) const;

    const Graph& graph_;
    const Offer& offer_;
    Passage passage_;
    std::vector<Arc> held_;
    Table<NodeId, Cost> metres_to_go_;
    Table<NodeId, Visit> visits_;
    std::vector<NodeId> visited_;
    /// A heap.
    std::vector<std::pair<Cost, NodeId>> frontier_;
};

}  // namespace relight::planner
