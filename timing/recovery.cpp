// The worst recovery of a lightpath: what the planner's verdicts rest on.

#include <algorithm>

#include "timing/trec.h"

namespace relight::timing {
namespace {

/// The reports of a failure that name a working link which the segment stands in for. Where some of them
/// decide for the segment, the others are left out.
std::vector<Report> reports_of(const model::Network& network, const model::Flow& flow,
                               const model::Segment& segment, const model::Risk& failure) {
    std::vector<Report> reports;
    bool decided = false;
    for (std::size_t hop = segment.first; hop < segment.last; ++hop) {
        const LinkId link = flow.working.links[hop];
        if (!failure.takes(link)) continue;
        if (decides(flow, segment, hop, failure)) {
            decided = true;
        } else if (decided) {
            break;
        }
        for (const NodeId origin : {network.links[link].a, network.links[link].b}) {
            if (!failure.takes(origin)) reports.push_back({link, origin});
        }
    }
    return reports;
}

/// What one node's mirror waits for.
struct Mirror {
    struct Told {
        Report report;
        Duration max_delay;
        Duration wait;
    };

    /// It moves on the first report that lets it,
    std::vector<Told> told;
    /// but where no table applies, each report starts this wait anew.
    std::optional<Duration> after_last_report;
    /// The reports of the failure's other links, which do so too.
    std::vector<Told> others;
};

std::vector<Mirror::Told> all_reports(const Delays& delays, RiskId failure, NodeId listener, Duration wait) {
    std::vector<Mirror::Told> told;
    for (const LinkId link : delays.risks()[failure].links) {
        for (const NodeId origin : {delays.network().links[link].a, delays.network().links[link].b}) {
            const Duration heard = delays.max_from(origin, failure)[listener];
            if (heard != unreachable) told.push_back({{link, origin}, heard, wait});
        }
    }
    return told;
}

/// From the first detection of a failure to the mirror's command, whichever detector is first.
Duration latest_command(const model::Network& network, const Mirror& mirror, const model::Risk& failure) {
    if (mirror.told.empty()) return unreachable;

    Duration latest{};
    const model::Link& link = network.links[mirror.told.front().report.link];
    for (const NodeId first : {link.a, link.b}) {
        Duration earliest = unreachable;
        for (const Mirror::Told& told : mirror.told) {
            const Duration heard = skew_of(network, told.report, failure, first) + told.max_delay;
            earliest = std::min(earliest, heard + told.wait);
            if (mirror.after_last_report) latest = std::max(latest, heard + *mirror.after_last_report);
        }
        for (const Mirror::Told& told : mirror.others)
            latest =
                std::max(latest, skew_of(network, told.report, failure, first) + told.max_delay + told.wait);
        latest = std::max(latest, earliest);
    }
    return latest;
}

}  // namespace

Duration skew_of(const model::Network& network, Report report, const model::Risk& failure, NodeId first) {
    const model::Link& link = network.links[report.link];
    if (failure.kind != model::Risk::Kind::link) return link.travel;
    return report.origin == first ? 0us : link.travel + network.nodes[first].timing.processing_max;
}

Trecs::Recovery Trecs::worst_recovery(const model::Lightpath& lightpath,
                                      const std::vector<RiskId>& contested) const {
    std::vector<RiskId> failures;
    for (const LinkId link : lightpath.working.links) {
        for (const RiskId failure : delays_.risks().of(link)) {
            if (model::must_survive(delays_.network(), lightpath, delays_.risks()[failure]))
                failures.push_back(failure);
        }
    }
    std::ranges::sort(failures);
    failures.erase(std::unique(failures.begin(), failures.end()), failures.end());

    Recovery worst;
    bool in_time = true;
    for (const model::Flow& flow : model::flows_of(lightpath, LightpathId{})) {
        for (const RiskId failure : failures) {
            const Recovery recovery = recovery_of(lightpath, flow, failure, contested);
            in_time = in_time && recovery.in_time;
            if (recovery.settled > worst.settled) worst = recovery;
        }
    }
    worst.in_time = in_time;
    return worst;
}

Trecs::Recovery Trecs::recovery_of(const model::Lightpath& lightpath, const model::Flow& flow, RiskId failure,
                                   const std::vector<RiskId>& contested) const {
    const model::Network& network = delays_.network();
    const model::Risk& risk = delays_.risks()[failure];
    const auto is_bad = [&](std::size_t hop) { return risk.takes(flow.working.links[hop]); };
    const model::Selection selection =
        flow.select(is_bad, [&](const model::Segment& segment) { return !risk.touches(segment.route); });
    const bool bridged = lightpath.scheme == model::Scheme::one_plus_one;
    const bool is_granted = network.timing.interlock && !bridged;
    const bool first_choice = !is_granted && selection.size() == 1 &&
                              std::ranges::count(contested, failure) == 0 &&
                              selection == flow.select(is_bad, [](const model::Segment&) { return true; });
    const bool by_table = first_choice && network.timing.hold_off == 0us;

    // By time alone, each wait has room for a lost packet.
    const Duration lost_packet = network.timing.interlock ? network.timing.retransmit : 0us;

    Recovery recovery{.failure = failure};
    for (const std::size_t index : selection) {
        const model::Segment& segment = flow.segments[index];
        const model::Route& route = segment.route;
        if (network.timing.trec && !bridged &&
            !in_fixed_time(segment, reports_of(network, flow, segment, risk), failure))
            recovery.in_time = false;
        if (is_granted) {
            const Recovery part =
                interlocked_recovery(flow, segment, failure, std::ranges::count(contested, failure) > 0);
            if (part.settled > recovery.settled)
                recovery = {part.settled, failure, part.slowest, recovery.in_time};
            continue;
        }

        const std::vector<Report> reports = reports_of(network, flow, segment, risk);
        const Duration second_hold_off =
            hidden_cut_wait(network.timing, first_choice && !extra_.rides_on(route));

        // Of a 1+1 segment only the tail end moves, and it does not wait.
        for (std::size_t position = bridged ? route.links.size() : 0; position < route.nodes.size();
             ++position) {
            const NodeId node = route.nodes[position];
            const bool waits = !bridged && (node == segment.head() || node == segment.tail());
            const Duration takeover = extra_.takeover_wait(route, position);
            Mirror mirror;
            for (const Report& report : reports) {
                const Duration heard = delays_.max_from(report.origin, failure)[node];
                if (heard == unreachable) continue;
                Duration after_hearing = takeover;
                if (waits) {
                    const Duration own_trec = trec(segment, position == 0 ? End::head : End::tail, report);
                    after_hearing = std::max(after_hearing,
                                             own_trec - delays_.min_from(report.origin, report.link)[node]);
                }
                mirror.told.push_back({report, heard, after_hearing});
            }
            if (!by_table) {
                const Duration wait = std::max(takeover, waits ? round_trip_wait(network, route, 0) : 0us);
                mirror.after_last_report = wait + (wait > 0us ? second_hold_off : 0us);
                if (wait > 0us)
                    mirror.others = all_reports(delays_, failure, node, *mirror.after_last_report);
            }

            const Duration settled = latest_command(network, mirror, risk) + lost_packet +
                                     network.timing.timer_lateness + network.nodes[node].timing.settle;
            if (settled > recovery.settled) {
                recovery.settled = settled;
                recovery.slowest = node;
            }
        }
    }
    if (recovery.settled >= unreachable) recovery.in_time = false;
    if (!network.timing.trec || bridged) recovery.in_time = recovery.settled <= network.timing.bound;
    return recovery;
}

bool Trecs::in_fixed_time(const model::Segment& segment, const std::vector<Report>& reports,
                          RiskId failure) const {
    const model::Network& network = delays_.network();
    const Duration fixed = *network.timing.trec;

    for (const NodeId node : segment.route.nodes) {
        const auto tells_in_time = [&](const Report& report) {
            return delays_.max_from(report.origin, failure)[node] < fixed - network.nodes[node].timing.settle;
        };
        if (std::ranges::none_of(reports, tells_in_time)) return false;
    }
    for (const End end : {End::head, End::tail}) {
        if (std::ranges::none_of(reports, [&](Report report) { return trec(segment, end, report) == fixed; }))
            return false;
    }
    return true;
}

}  // namespace relight::timing
