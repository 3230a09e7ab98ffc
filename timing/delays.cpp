#include "timing/delays.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <set>

#include "model/backlog.h"

namespace relight::timing {
namespace {

double transmission_us(const model::ControlChannel& channel, int bytes) {
    return bytes * 8 / channel.mbit_s;
}

struct Reached {
    Duration delay;
    NodeId node;

    auto operator<=>(const Reached&) const = default;
};

}  // namespace

Duration min_hop_delay(const model::Network& network, ControlChannelId channel, NodeId sender) {
    const model::ControlChannel& medium = network.control_channels[channel];
    const Duration transmission(std::lround(std::floor(transmission_us(medium, shortest_notify_bytes))));
    return network.nodes[sender].timing.processing_min + transmission + medium.travel;
}

Duration max_hop_delay(const model::Network& network, ControlChannelId channel, NodeId sender) {
    const model::ControlChannel& medium = network.control_channels[channel];
    const double packets = network.timing.queued_packets + 1;
    const Duration queue_and_transmission(
        std::lround(std::ceil(packets * transmission_us(medium, longest_notify_bytes))));
    return network.nodes[sender].timing.processing_max + queue_and_transmission + medium.travel;
}

Duration max_link_delay(const model::Network& network, LinkId link, NodeId sender) {
    const NodeId receiver = network.links[link].other_end(sender);
    Duration least = unreachable;
    for (const ControlChannelId id : network.nodes[sender].control_channels) {
        const model::ControlChannel& channel = network.control_channels[id];
        const bool fails_only_with_it = channel.link ? channel.link == link : channel.ends_at(receiver);
        if (fails_only_with_it) least = std::min(least, max_hop_delay(network, id, sender));
    }
    return least;
}

Duration burst_delay(const model::Network& network, std::size_t reports, double mbit_s) {
    // Reports travel alone until a channel is congested, and then share their packets.
    constexpr double bytes_alone = 240;
    constexpr double bytes_shared = 64;
    const std::size_t allowed = std::max<std::size_t>(network.timing.queued_packets + 1, 2);
    if (reports <= allowed) return 0us;
    const double us_per_byte = 8 * static_cast<double>(reports - allowed) / mbit_s;
    const auto backlog_us = static_cast<double>(longest_backlog.count());
    return Duration(
        std::lround(std::min(bytes_alone * us_per_byte, backlog_us + bytes_shared * us_per_byte)));
}

std::size_t reports_in(const model::Risk& failure) {
    return failure.links.size() * (failure.kind == model::Risk::Kind::node ? 1 : 2);
}

Delays::Delays(const model::Network& network)
    : network_(network), risks_(network), arcs_(network.nodes.size()) {
    for (const NodeId node : network.nodes.ids()) {
        for (const ControlChannelId id : network.nodes[node].control_channels) {
            const model::ControlChannel& channel = network.control_channels[id];
            const NodeId neighbour = channel.other_end(node);
            if (network.nodes[node].plain_lmp || network.nodes[neighbour].plain_lmp) continue;
            arcs_[node].push_back({.to = neighbour,
                                   .link = channel.link,
                                   .min = min_hop_delay(network, id, node),
                                   .min_back = min_hop_delay(network, id, neighbour),
                                   .max = max_hop_delay(network, id, node),
                                   .max_back = max_hop_delay(network, id, neighbour),
                                   .mbit_s = channel.mbit_s});
        }
    }
}

const Row& Delays::min_from(NodeId origin, LinkId failed) const {
    const RiskId cut = risks_.of(failed).front();
    if (const Row* const known = min_rows_.find(cut, origin)) return *known;
    return min_rows_.add(cut, origin, shortest(origin, &risks_[cut], &Arc::min));
}

Row Delays::min_to(NodeId listener, std::optional<LinkId> failed) const {
    return shortest(listener, failed ? &risks_[risks_.of(*failed).front()] : nullptr, &Arc::min_back);
}

Row Delays::intact_max_to(NodeId listener) const {
    return shortest(listener, nullptr, &Arc::max_back);
}

Duration Delays::min_between(NodeId origin, NodeId listener, LinkId failed, const Row& intact) const {
    return between(origin, listener, failed, intact, &Arc::min);
}

Duration Delays::max_between(NodeId origin, NodeId listener, LinkId failed, const Row& intact) const {
    return between(origin, listener, failed, intact, &Arc::max);
}

// An A* search: a node's delay in the intact network is a lower bound on what is left from there. From a node
// that is nearer than both ends of the failed link it is exact, as the best way on cannot lead through them.
Duration Delays::between(NodeId origin, NodeId listener, LinkId failed, const Row& intact,
                         Duration Arc::*cost) const {
    if (intact[origin] == unreachable) return unreachable;
    const Duration nearer_end = std::min(intact[network_.links[failed].a], intact[network_.links[failed].b]);

    std::priority_queue<Reached, std::vector<Reached>, std::greater<>> frontier;
    std::set<NodeId> done;
    frontier.push({intact[origin], origin});
    while (!frontier.empty()) {
        const Reached best = frontier.top();
        frontier.pop();
        if (best.node == listener || intact[best.node] < nearer_end) return best.delay;
        if (!done.insert(best.node).second) continue;

        for (const Arc& arc : arcs_[best.node]) {
            if (arc.link == failed) continue;
            frontier.push({best.delay - intact[best.node] + arc.*cost + intact[arc.to], arc.to});
        }
    }
    return unreachable;
}

const Row& Delays::max_from(NodeId origin, RiskId failure) const {
    if (const Row* const known = max_rows_.find(failure, origin)) return *known;

    Row row = shortest(origin, &risks_[failure], &Arc::max,
                       network_.timing.interlock ? reports_in(risks_[failure]) : 0);
    for (const NodeId node : row.ids()) {
        if (row[node] != unreachable) row[node] += network_.nodes[node].timing.processing_max;
    }
    return max_rows_.add(failure, origin, std::move(row));
}

void Delays::forget() {
    min_rows_.clear();
    max_rows_.clear();
}

Duration Delays::longest_intact_flood() const {
    // Any node reaches any other by way of a third, so one row bounds a whole connected part.
    Duration longest{};
    Table<NodeId, bool> bounded(arcs_.size(), false);
    for (const NodeId centre : arcs_.ids()) {
        if (bounded[centre]) continue;
        const Row row = shortest(centre, nullptr, &Arc::max);
        for (const NodeId node : row.ids()) {
            if (row[node] == unreachable) continue;
            bounded[node] = true;
            longest = std::max(longest, 2 * (row[node] + network_.nodes[node].timing.processing_max));
        }
    }
    return longest;
}

Duration Delays::longest_flood() const {
    // A route leaves each node at most once.
    Duration total{};
    for (const std::vector<Arc>& arcs : arcs_) {
        if (!arcs.empty()) total += std::ranges::max(arcs, {}, &Arc::max).max;
    }
    return total;
}

Row Delays::shortest(NodeId start, const model::Risk* failure, Duration Arc::*cost,
                     std::size_t reports) const {
    Row delay(arcs_.size(), unreachable);
    if (failure != nullptr && failure->takes(start)) return delay;

    std::priority_queue<Reached, std::vector<Reached>, std::greater<>> frontier;
    Row burst(arcs_.size(), 0us);
    delay[start] = 0us;
    frontier.push({0us, start});
    while (!frontier.empty()) {
        const Reached nearest = frontier.top();
        frontier.pop();
        if (nearest.delay > delay[nearest.node]) continue;

        for (const Arc& arc : arcs_[nearest.node]) {
            const Duration longest_burst =
                std::max(burst[nearest.node], burst_delay(network_, reports, arc.mbit_s));
            const Duration further = nearest.delay + arc.*cost + longest_burst - burst[nearest.node];
            if (further >= delay[arc.to]) continue;
            if (failure != nullptr && (failure->takes(arc.to) || (arc.link && failure->takes(*arc.link))))
                continue;
            delay[arc.to] = further;
            burst[arc.to] = longest_burst;
            frontier.push({further, arc.to});
        }
    }
    return delay;
}

Table<NodeId, bool> eligible_nodes(const Delays& delays, const std::vector<LinkId>& links) {
    const model::Network& network = delays.network();
    const Duration trec = network.timing.trec.value_or(network.timing.bound);

    Table<NodeId, bool> eligible(network.nodes.size(), true);
    for (const LinkId link : links) {
        const RiskId cut = delays.risks().of(link).front();
        const Row& from_a = delays.max_from(network.links[link].a, cut);
        const Row& from_b = delays.max_from(network.links[link].b, cut);
        for (const NodeId node : network.nodes.ids()) {
            if (std::min(from_a[node], from_b[node]) >= trec - network.nodes[node].timing.settle)
                eligible[node] = false;
        }
    }
    return eligible;
}

}  // namespace relight::timing
