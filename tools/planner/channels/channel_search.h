// The cheapest route together with its channels: A* over pairs of node and channel.
#pragma once

#include "tools/planner/channels/offer.h"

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

/// The metres from each node to the end of the passage, or `barred` if that is more than `most`.
Table<NodeId, Cost> metres_to_go(const Graph& graph, const Passage& passage, std::int64_t most);

/// A route within the reach that changes channel only where a node converts. Empty if none is found.
model::Route cheapest_route(const Graph& graph, const Offer& offer, Passage passage);

}  // namespace relight::planner
