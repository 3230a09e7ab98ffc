// The cheapest route together with its channels: A* over pairs of node and channel.
#pragma once

#include "tools/planner/channels/spectrum.h"

namespace relight::planner {

struct Passage {
    NodeId from;
    NodeId to;
    /// The price of each channel is added to these penalties.
    Costs costs;
    std::optional<std::int64_t> most_metres;
    /// The channels that the route must start and end on.
    std::optional<Channel> first_channel;
    std::optional<Channel> last_channel;
    /// Routes that cost more are of no interest.
    Cost most = barred;
};

/// A route that changes channel only where a node converts. Empty if none is found.
model::Route cheapest_route(const Graph& graph, const Offer& offer, Passage passage);

}  // namespace relight::planner
