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

    Duration of(Report report, NodeId listener) const {
        const Duration delay = delays_.max_from(report.origin, failure_)[listener];
        if (delay == unreachable) return unreachable;
        return skew_of(delays_.network(), report, delays_.risks()[failure_], first_) + delay;
    }

    /// From whichever end is heard first.
    Duration of(LinkId link, NodeId listener) const {
        const model::Link& ends = delays_.network().links[link];
        return std::min(of({link, ends.a}, listener), of({link, ends.b}, listener));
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

    Duration final_at(const News& news, NodeId node) const {
        Duration time = decisive.empty() ? 0us : unreachable;
        for (const LinkId link : decisive) time = std::min(time, news.of(link, node));
        for (const LinkId link : relevant) time = std::max(time, news.of(link, node));
        return contested ? std::max(time, news.last_of_all(node)) : time;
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
    std::vector<Duration> heard(route.nodes.size());
    for (const NodeId first : {network.links[risk.links.front()].a, network.links[risk.links.front()].b}) {
        const News news(delays_, failure, first);
        std::ranges::transform(route.nodes, heard.begin(),
                               [&](NodeId node) { return choice.final_at(news, node); });
        std::vector<Duration> times = granted_times(network, extra_, route, heard, {contested, true});
        times.front() = std::max(times.front(), start_time(news, End::head, segment.head()));
        times.back() = std::max(times.back(), start_time(news, End::tail, segment.tail()));

        for (std::size_t position = 0; position < times.size(); ++position) {
            const NodeId node = route.nodes[position];
            if (position < route.links.size()) {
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
