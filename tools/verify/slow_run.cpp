#include "tools/verify/slow_run.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"

namespace relight::verify {
namespace {

constexpr Duration not_at_all = 1000h;
constexpr double bits_in_packet = 8 * 256;

}  // namespace

SlowRun::SlowRun(const model::Network& plan) : plan_(plan) {
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        if (lightpath.scheme != model::Scheme::extra_traffic) continue;
        const model::Route& route = lightpath.working;
        for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
            extra_traffic_.emplace(route.links[hop], route.channels[hop], route.nodes[hop]);
            if (!lightpath.one_way)
                extra_traffic_.emplace(route.links[hop], route.channels[hop], route.nodes[hop + 1]);
        }
    }
}

void SlowRun::fail(std::span<const LinkId> links, std::optional<NodeId> node) {
    down_ = {links.begin(), links.end()};
    dead_ = node;
    heard_.clear();
}

/// From the sender's acting to the receiver's, behind a full queue.
Duration SlowRun::hop_time(ControlChannelId channel, NodeId sender) const {
    const model::ControlChannel& medium = plan_.control_channels[channel];
    const Duration queue(
        static_cast<Duration::rep>((plan_.timing.queued_packets + 1) * bits_in_packet / medium.mbit_s));
    return queue + medium.travel + plan_.nodes[medium.other_end(sender)].timing.processing_max;
}

Duration SlowRun::hop_time(LinkId link, NodeId sender) const {
    Duration least = not_at_all;
    for (const ControlChannelId id : plan_.nodes[sender].control_channels) {
        const model::ControlChannel& channel = plan_.control_channels[id];
        if (channel.ends_at(plan_.links[link].other_end(sender)) &&
            !(channel.link && down_.contains(*channel.link)))
            least = std::min(least, hop_time(id, sender));
    }
    return least;
}

/// By Bellman and Ford.
const SlowRun::Times& SlowRun::heard_from(NodeId origin) const {
    const auto [entry, is_new] = heard_.try_emplace(origin, plan_.nodes.size(), not_at_all);
    Times& times = entry->second;
    if (!is_new || origin == dead_ || plan_.nodes[origin].plain_lmp) return times;

    times[origin] = plan_.nodes[origin].timing.processing_max;
    std::vector<NodeId> told{origin};
    for (std::size_t next = 0; next < told.size(); ++next) {
        const NodeId node = told[next];
        for (const ControlChannelId id : plan_.nodes[node].control_channels) {
            const model::ControlChannel& channel = plan_.control_channels[id];
            const NodeId neighbour = channel.other_end(node);
            if ((channel.link && down_.contains(*channel.link)) || neighbour == dead_ ||
                plan_.nodes[neighbour].plain_lmp)
                continue;
            if (times[node] + hop_time(id, node) >= times[neighbour]) continue;
            times[neighbour] = times[node] + hop_time(id, node);
            told.push_back(neighbour);
        }
    }
    return times;
}

/// The darkness of a dead node reaches its nearest neighbour first.
Duration SlowRun::seen_after(LinkId link) const {
    Duration nearest = plan_.links[link].travel;
    for (const LinkId other : down_) nearest = std::min(nearest, plan_.links[other].travel);
    return dead_ && !plan_.timing.trec ? plan_.links[link].travel - nearest : 0us;
}

/// When each node of a segment first hears that the flow is hit. A single link may be cut next to one of its
/// ends.
std::vector<Duration> SlowRun::first_news(const model::Flow& flow, const model::Segment& segment,
                                          std::optional<bool> cut_at_a) const {
    std::vector<Duration> times(segment.route.nodes.size(), not_at_all);
    for (const LinkId id : flow.working.links) {
        if (!down_.contains(id)) continue;
        const model::Link& link = plan_.links[id];
        for (const NodeId origin : {link.a, link.b}) {
            const Duration seen = cut_at_a && *cut_at_a != (origin == link.a) ? link.travel : seen_after(id);
            for (std::size_t position = 0; position < times.size(); ++position)
                times[position] =
                    std::min(times[position], seen + heard_from(origin)[segment.route.nodes[position]]);
        }
    }
    return times;
}

bool SlowRun::carries_extra_traffic(const model::Route& route, std::size_t hop) const {
    return extra_traffic_.contains({route.links[hop], route.channels[hop], route.nodes[hop]});
}

std::vector<Duration> SlowRun::under_grants(const model::Route& route,
                                            const std::vector<Duration>& heard) const {
    std::vector<Duration> commanded = heard;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        const NodeId up = route.nodes[hop];
        const NodeId down = route.nodes[hop + 1];
        Duration granted = heard[hop];
        if (carries_extra_traffic(route, hop)) {
            const Duration recalled = heard[hop] + hop_time(route.links[hop], up);
            const Duration returned = std::max(recalled, heard[hop + 1] + plan_.nodes[down].timing.release);
            granted = std::max(heard[hop] + plan_.nodes[up].timing.release,
                               returned + hop_time(route.links[hop], down));
        }
        commanded[hop] = std::max(commanded[hop], granted);
        commanded[hop + 1] = std::max(commanded[hop + 1], granted + hop_time(route.links[hop], up));
    }
    return commanded;
}

/// Whether one report alone sends the flow to another segment, on a channel of this one.
bool SlowRun::may_try_a_rival(const model::Flow& flow, const model::Segment& segment) const {
    for (std::size_t failed = 0; failed < flow.working.links.size(); ++failed) {
        const model::Segment* other = flow.first_choice(failed);
        if (!down_.contains(flow.working.links[failed]) || other == nullptr || other == &segment) continue;
        for (std::size_t hop = 0; hop < other->route.links.size(); ++hop) {
            const auto& links = segment.route.links;
            const std::size_t same = std::ranges::find(links, other->route.links[hop]) - links.begin();
            if (same < links.size() && segment.route.channels[same] == other->route.channels[hop] &&
                segment.route.nodes[same] == other->route.nodes[hop])
                return true;
        }
    }
    return false;
}

/// The tail end waits for the last old light. With no table to go by, it waits a round trip from the last
/// report.
std::vector<Duration> SlowRun::by_time_alone(const model::Flow& flow, const model::Segment& segment,
                                             const std::vector<Duration>& heard) const {
    const model::Route& route = segment.route;
    std::vector<Duration> commanded = heard;
    Duration to_tail{};
    for (std::size_t position = route.nodes.size(); position-- > 0;) {
        if (position < route.links.size()) to_tail += plan_.links[route.links[position]].travel;
        const bool releases =
            !plan_.timing.trec || (position < route.links.size() && carries_extra_traffic(route, position));
        const Duration release = releases ? plan_.nodes[route.nodes[position]].timing.release : 0us;
        commanded.back() = std::max(commanded.back(), heard[position] + release + to_tail);
    }
    if (plan_.timing.trec || !may_try_a_rival(flow, segment)) return commanded;

    for (const std::size_t end : {std::size_t{0}, route.links.size()}) {
        const Duration wait = 2 * to_tail + plan_.nodes[route.nodes[end]].timing.release;
        for (const LinkId link : down_) {
            for (const NodeId origin : {plan_.links[link].a, plan_.links[link].b}) {
                const Duration last = heard_from(origin)[route.nodes[end]];
                if (last < not_at_all)
                    commanded[end] = std::max(commanded[end], seen_after(link) + last + wait);
            }
        }
    }
    return commanded;
}

std::optional<std::string> SlowRun::lateness(const model::Flow& flow, const model::Segment& segment) const {
    const model::Timing& timing = plan_.timing;
    const model::Route& route = segment.route;
    const bool bridged = plan_.lightpaths[flow.lightpath].scheme == model::Scheme::one_plus_one;
    const bool fixed = timing.trec && !bridged;
    const bool one_cut = down_.size() == 1 && !dead_;

    for (const bool at_a : {true, false}) {
        const std::vector<Duration> heard =
            first_news(flow, segment, one_cut && !fixed ? std::optional(at_a) : std::nullopt);
        std::vector<Duration> commanded = heard;
        if (!bridged)
            commanded = timing.interlock ? under_grants(route, heard) : by_time_alone(flow, segment, heard);

        for (std::size_t position = bridged ? route.links.size() : 0; position < heard.size(); ++position) {
            const model::Node& node = plan_.nodes[route.nodes[position]];
            const std::string name = model::quote(node.name);
            const bool is_tail = position == route.links.size();
            if (heard[position] >= not_at_all) return fmt::format("node {} never hears", name);
            if (fixed && heard[position] + node.timing.settle > *timing.trec)
                return fmt::format("node {} cannot hear and settle within {}", name,
                                   format_duration(*timing.trec));
            if (fixed && one_cut && is_tail && commanded[position] > *timing.trec)
                return fmt::format("node {} cannot fire at {}", name, format_duration(*timing.trec));

            const Duration lost_packet = timing.interlock || (is_tail && !bridged) ? timing.retransmit : 0us;
            const Duration settled =
                commanded[position] + lost_packet + timing.timer_lateness + node.timing.settle;
            if (!fixed && settled > timing.bound)
                return fmt::format("node {} can settle as late as {}", name, format_duration(settled));
        }
    }
    return std::nullopt;
}

}  // namespace relight::verify
