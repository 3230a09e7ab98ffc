// The worst recovery of one direction of a lightpath under the interlock.

#include <algorithm>

#include "timing/grants.h"

namespace relight::timing {
namespace {

/// When the nodes hear the reports of one failure, counted from its first detection.
class News {
public:
    /// Of a link alone, `first` detects first.
    News(const Delays& delays, RiskId failure, NodeId first)
        : delays_(delays), failure_(failure), first_(first) {}

    Duration of(Report report, NodeId listener) const { return source_of(report).heard_at(listener); }

    /// Calls `tell` with each listener's position, and when it hears from whichever end of the link is first.
    template <typename Tell>
    void of(LinkId link, const std::vector<NodeId>& listeners, const Tell& tell) const {
        const model::Link& ends = delays_.network().links[link];
        const Source a = source_of({link, ends.a});
        const Source b = source_of({link, ends.b});
        for (std::size_t position = 0; position < listeners.size(); ++position)
            tell(position, std::min(a.heard_at(listeners[position]), b.heard_at(listeners[position])));
    }

    Duration last_of_all(NodeId listener) const {
        Duration last{};
        for (const LinkId link : delays_.risks()[failure_].links) {
            for (const NodeId origin : {delays_.network().links[link].a, delays_.network().links[link].b}) {
                const Duration heard = of({link, origin}, listener);
                if (heard != unreachable) last = std::max(last, heard);
            }
        }
        return last;
    }

    /// For a record of its own that one node floods to another.
    Duration flood(NodeId origin, NodeId listener) const {
        return delays_.max_from(origin, failure_)[listener];
    }

private:
    struct Source {
        const Row& delays;
        Duration skew;

        Duration heard_at(NodeId listener) const {
            return delays[listener] == unreachable ? unreachable : skew + delays[listener];
        }
    };

    Source source_of(Report report) const {
        return {delays_.max_from(report.origin, failure_),
                skew_of(delays_.network(), report, delays_.risks()[failure_], first_)};
    }

    const Delays& delays_;
    RiskId failure_;
    NodeId first_;
};

/// Which reports a node needs before its choice for a flow is final.
struct Choice {
    /// Any one of these settles it.
    std::vector<LinkId> decisive;
    /// Otherwise it takes all of these.
    std::vector<LinkId> relevant;
    /// Where others want the same channels, every report counts, by its clock.
    bool contested = false;

    /// For each of the nodes.
    std::vector<Duration> final_at(const News& news, const std::vector<NodeId>& nodes) const {
        std::vector<Duration> times(nodes.size(), decisive.empty() ? 0us : unreachable);
        const auto by = [&](std::size_t position, Duration heard) {
            times[position] = std::min(times[position], heard);
        };
        const auto not_before = [&](std::size_t position, Duration heard) {
            times[position] = std::max(times[position], heard);
        };
        for (const LinkId link : decisive) news.of(link, nodes, by);
        for (const LinkId link : relevant) news.of(link, nodes, not_before);
        for (std::size_t position = 0; contested && position < nodes.size(); ++position)
            not_before(position, news.last_of_all(nodes[position]));
        return times;
    }
};

Choice choice_of(const model::Flow& flow, const model::Segment& segment, const model::Risk& risk,
                 bool contested) {
    Choice choice{.contested = contested};
    for (std::size_t hop = segment.first; hop < segment.last && !contested; ++hop) {
        if (risk.takes(flow.working.links[hop]) && decides(flow, segment, hop, risk))
            choice.decisive.push_back(flow.working.links[hop]);
    }
    if (!choice.decisive.empty()) return choice;

    const auto add_failed_links_of = [&](const model::Route& route) {
        std::ranges::copy_if(route.links, std::back_inserter(choice.relevant),
                             [&](LinkId link) { return risk.takes(link); });
    };
    add_failed_links_of(flow.working);
    for (const model::Segment& any : flow.segments) add_failed_links_of(any.route);
    return choice;
}

/// When every other end of a link's MELGs has consented to the claim of `claimer`.
Duration consent_time(const model::Network& network, const News& news, LinkId link, NodeId claimer,
                      Duration claimed, bool in_use) {
    Duration time{};
    for (const MelgId melg : network.links[link].melgs) {
        for (const LinkId other : network.melgs[melg].links) {
            for (const NodeId end : {network.links[other].a, network.links[other].b}) {
                const model::NodeTiming& timing = network.nodes[end].timing;
                const Duration dark = news.last_of_all(end) + timing.release + timing.processing_max +
                                      network.links[other].travel;
                const Duration consents = std::max(claimed + news.flood(claimer, end), in_use ? dark : 0us);
                time = std::max(time, std::min(unreachable, consents + news.flood(end, claimer)));
            }
        }
    }
    return time;
}

}  // namespace

Trecs::Recovery Trecs::interlocked_recovery(const model::Flow& flow, const model::Segment& segment,
                                            RiskId failure, bool contested) const {
    const model::Network& network = delays_.network();
    const model::Risk& risk = delays_.risks()[failure];
    const model::Route& route = segment.route;
    const Choice choice = choice_of(flow, segment, risk, contested);

    // An end goes by the earliest S(I) that it has. Without a decisive report that may be of any other.
    const auto start_time = [&](const News& news, End end, NodeId node) {
        Duration time = choice.decisive.empty() ? 0us : unreachable;
        for (const LinkId link : choice.decisive.empty() ? choice.relevant : choice.decisive) {
            const auto hop = std::ranges::find(flow.working.links, link) - flow.working.links.begin();
            for (const NodeId origin : {network.links[link].a, network.links[link].b}) {
                const Duration heard = news.of({link, origin}, node);
                if (!segment.covers(hop) || heard == unreachable) continue;
                const Duration start =
                    heard - delays_.min_from(origin, link)[node] + trec(segment, end, {link, origin});
                time = choice.decisive.empty() ? std::max(time, start) : std::min(time, start);
            }
        }
        return time;
    };

    Recovery recovery{.failure = failure};
    for (const NodeId first : {network.links[risk.links.front()].a, network.links[risk.links.front()].b}) {
        const News news(delays_, failure, first);
        const std::vector<Duration> heard = choice.final_at(news, route.nodes);
        std::vector<Duration> times = granted_times(network, extra_, route, heard, {contested, true});
        times.front() = std::max(times.front(), start_time(news, End::head, segment.head()));
        times.back() = std::max(times.back(), start_time(news, End::tail, segment.tail()));

        for (std::size_t position = 0; position < times.size(); ++position) {
            const NodeId node = route.nodes[position];
            if (position < route.links.size() && !network.melgs.empty()) {
                const bool in_use = contested || extra_.rides_on_a_melg();
                times[position] = std::max(times[position], consent_time(network, news, route.links[position],
                                                                         node, heard[position], in_use));
            }
            const Duration settled = times[position] + network.timing.margin() +
                                     network.timing.timer_lateness + network.nodes[node].timing.settle;
            if (settled > recovery.settled) recovery = {settled, failure, node};
        }
        if (risk.kind != model::Risk::Kind::link) break;
    }
    return recovery;
}

}  // namespace relight::timing
