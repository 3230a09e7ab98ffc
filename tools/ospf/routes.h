// A working route and a shared protection route for one more lightpath, from advertisements alone.
#pragma once

#include "tools/ospf/heard.h"

namespace relight::ospf {

struct RouteRequest {
    NodeId from;
    NodeId to;
    /// From 0 to 7, as in RFC 3630.
    std::size_t priority = priorities - 1;
};

/// What a protection route takes on one of its links.
enum class Spare { shared, new_channel, working_channel };

struct Routes {
    /// Either is empty if there is none.
    model::Route working;
    model::Route protection;
    /// One for each link of `protection`.
    std::vector<Spare> spares;
    /// The failures that take both routes, in words.
    std::vector<std::string> shared_risks;
    double joint_probability = 0;
};

/// The working route is the shortest that has a protection route sharing the least risk. That in turn commits
/// the fewest virtual links, then takes the fewest new channels (Liu et al.), then meets the fewest paths
/// (Nam et al.), and then is the shortest. It survives what `heard.network.planning` asks.
Routes find_routes(const Heard& heard, const RouteRequest& request);

}  // namespace relight::ospf
