#include "timing/detection.h"

#include <algorithm>

#include "timing/grants.h"

namespace relight::timing {
namespace {

/// Each end waits for a fresh reading. A poll takes time to be answered, and the answer to be looked at.
constexpr Duration reading_allowance = 2ms;

}  // namespace

Duration answer_time(const model::Network& network, LinkId link, NodeId asker) {
    const NodeId neighbour = network.links[link].other_end(asker);
    Duration travel = network.links[link].travel;
    for (const ControlChannelId channel : network.nodes[asker].control_channels) {
        if (network.control_channels[channel].ends_at(neighbour))
            travel = std::max(travel, network.control_channels[channel].travel);
    }
    const model::NodeTiming& theirs = network.nodes[neighbour].timing;
    return 2 * travel + network.nodes[asker].timing.processing_max + theirs.processing_max +
           theirs.detection + network.timing.margin();
}

Duration detection_by_channels(const model::Network& network, const model::Route& route) {
    Duration longest{};
    for (const LinkId link : route.links) {
        for (const NodeId asker : {network.links[link].a, network.links[link].b}) {
            // It looks twice: before it asks, and once the answer has come and light could have followed.
            const Duration look =
                network.nodes[asker].timing.detection + network.timing.margin() + reading_allowance;
            longest =
                std::max(longest, 2 * look + answer_time(network, link, asker) + drain_wait(network, link));
        }
    }
    return longest;
}

}  // namespace relight::timing
