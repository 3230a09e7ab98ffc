#include "timing/waits.h"

#include <algorithm>

namespace relight::timing {

Duration round_trip_wait(const model::Network& network, const model::Route& route, std::size_t position) {
    Duration round_trip{};
    Duration release = network.nodes[route.nodes.back()].timing.release;
    for (std::size_t hop = position; hop < route.links.size(); ++hop) {
        // A control channel may be shorter than the fibre, which the old light has to leave.
        round_trip += std::max(max_link_delay(network, route.links[hop], route.nodes[hop]),
                               network.links[route.links[hop]].travel) +
                      max_link_delay(network, route.links[hop], route.nodes[hop + 1]);
        release = std::max(release, network.nodes[route.nodes[hop]].timing.release);
    }
    // The node at the far end processes the news before it releases.
    const Duration processing = std::max(network.nodes[route.nodes[position]].timing.processing_max,
                                         network.nodes[route.nodes.back()].timing.processing_max);
    return round_trip + processing + release + network.timing.margin();
}

Duration widest_wait(const Delays& delays) {
    Duration release{};
    for (const model::Node& node : delays.network().nodes) release = std::max(release, node.timing.release);
    return 2 * delays.longest_flood() + release + delays.network().timing.margin();
}

Duration reversion_wait(const Delays& delays) {
    const model::Network& plan = delays.network();
    Duration travel{};
    for (const model::Lightpath& lightpath : plan.lightpaths)
        travel = std::max(travel, plan.travel(lightpath.working));
    return delays.longest_intact_flood() + travel + plan.timing.margin();
}

}  // namespace relight::timing
