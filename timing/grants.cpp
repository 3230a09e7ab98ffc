#include "timing/grants.h"

#include <algorithm>
#include <cmath>

namespace relight::timing {
namespace {

/// An entry of a GrantState, with its share of the headers.
constexpr double grant_bytes = 18;

}  // namespace

Duration grant_step(const model::Network& network, LinkId link, NodeId sender, std::size_t grants) {
    const NodeId receiver = network.links[link].other_end(sender);
    Duration least = unreachable;
    for (const ControlChannelId id : network.nodes[sender].control_channels) {
        const model::ControlChannel& channel = network.control_channels[id];
        if (channel.link ? channel.link != link : !channel.ends_at(receiver)) continue;
        const Duration queue(std::lround(8 * grant_bytes * static_cast<double>(grants) / channel.mbit_s));
        least = std::min(least, max_hop_delay(network, id, sender) + queue);
    }
    return least - network.nodes[sender].timing.processing_max +
           network.nodes[receiver].timing.processing_max;
}

Duration drain_wait(const model::Network& network, LinkId link) {
    const model::Link& fibre = network.links[link];
    const auto runs_beside = [&](ControlChannelId id) {
        return network.control_channels[id].link != link && network.control_channels[id].ends_at(fibre.b);
    };
    return std::ranges::any_of(network.nodes[fibre.a].control_channels, runs_beside) ? fibre.travel : 0us;
}

std::vector<Duration> granted_times(const model::Network& network, const ExtraTraffic& extra,
                                    const model::Route& route, const std::vector<Duration>& heard,
                                    Hindrance hindrance) {
    const auto released = [&](std::size_t position) {
        const model::NodeTiming& timing = network.nodes[route.nodes[position]].timing;
        return heard[position] + timing.release + timing.processing_max;
    };

    std::vector<Duration> times = heard;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        const LinkId link = route.links[hop];
        const Duration forth = extra.grant_step(link, route.nodes[hop], hindrance.crowded);

        Duration granted = heard[hop];
        if (hindrance.contested || extra.takeover_wait(route, hop) > 0us) {
            const Duration returned = std::max(heard[hop] + forth, released(hop + 1)) +
                                      extra.grant_step(link, route.nodes[hop + 1], hindrance.crowded);
            granted = std::max(returned, released(hop) + drain_wait(network, link));
        }
        times[hop] = std::max(times[hop], granted);
        times[hop + 1] = std::max(times[hop + 1], granted + forth);
    }
    return times;
}

}  // namespace relight::timing
