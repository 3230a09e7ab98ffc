#include "timing/trec.h"

#include <algorithm>

#include "timing/grants.h"

namespace relight::timing {
namespace {

/// The least Trec for one end: until the whole segment has heard, and until it has also released.
struct Need {
    Duration heard{};
    Duration released{};
};

/// The head end's light reaches each node only after its travel, which counts towards the wait.
Need need_of_head(const model::Network& network, const model::Route& route, const Row& heard) {
    Need need;
    Duration travel{};
    for (std::size_t position = 0; position < route.nodes.size(); ++position) {
        const NodeId node = route.nodes[position];
        need.heard = std::max(need.heard, heard[node] - travel);
        need.released = std::max(need.released, heard[node] - travel + network.nodes[node].timing.release);
        if (position < route.links.size()) travel += network.links[route.links[position]].travel;
    }
    return need;
}

/// The tail end waits for the last foreign light from each node to pass, and for word of any other fault
/// that the node knew of when it heard.
Need need_of_tail(const model::Network& network, const model::Route& route, const Row& heard) {
    Need need;
    Duration drain{};
    Duration word{};
    for (std::size_t position = route.nodes.size(); position-- > 0;) {
        const NodeId node = route.nodes[position];
        if (position < route.links.size()) {
            drain += network.links[route.links[position]].travel;
            word += max_link_delay(network, route.links[position], node);
        }
        need.heard = std::max(need.heard, heard[node] + word);
        need.released =
            std::max({need.released, need.heard, heard[node] + network.nodes[node].timing.release + drain});
    }
    return need;
}

}  // namespace

ExtraTraffic::ExtraTraffic(const model::Network& plan) {
    Table<LinkId, Channel> uses(plan.links.size());
    Table<LinkId, Channel> highest(plan.links.size());
    for (const LightpathId id : plan.lightpaths.ids()) {
        for (const model::Route& route : plan.lightpaths[id].protection) {
            for (std::size_t hop = 0; hop < route.channels.size(); ++hop) {
                ++uses[route.links[hop]];
                highest[route.links[hop]] = std::max(highest[route.links[hop]], route.channels[hop]);
            }
        }
        if (plan.lightpaths[id].scheme != model::Scheme::extra_traffic) continue;
        for (const model::Flow& flow : model::flows_of(plan.lightpaths[id], id)) {
            const model::Route& route = flow.working;
            for (std::size_t hop = 0; hop < route.channels.size(); ++hop) {
                waits_[{route.links[hop], route.channels[hop], route.nodes[hop]}] =
                    round_trip_wait(plan, route, hop);
                rides_on_a_melg_ = rides_on_a_melg_ || !plan.links[route.links[hop]].melgs.empty();
            }
        }
    }

    for (const LinkId link : plan.links.ids()) {
        // No more of its channels than this are spare.
        const Channel spare = std::min(uses[link], highest[link]);
        const auto step_from = [&](NodeId sender) {
            return Step{sender, timing::grant_step(plan, link, sender, 0),
                        timing::grant_step(plan, link, sender, spare)};
        };
        steps_.add({step_from(plan.links[link].a), step_from(plan.links[link].b)});
    }
}

Duration ExtraTraffic::takeover_wait(const model::Route& route, std::size_t hop) const {
    if (waits_.empty() || hop >= route.channels.size()) return 0us;
    const auto found = waits_.find({route.links[hop], route.channels[hop], route.nodes[hop]});
    return found == waits_.end() ? 0us : found->second;
}

bool ExtraTraffic::rides_on(const model::Route& route) const {
    for (std::size_t hop = 0; hop < route.channels.size(); ++hop) {
        if (takeover_wait(route, hop) > 0us) return true;
    }
    return false;
}

bool decides(const model::Flow& flow, const model::Segment& segment, std::size_t hop,
             const model::Risk& failure) {
    for (std::size_t other = 0; other < flow.working.links.size(); ++other) {
        if (!failure.takes(flow.working.links[other])) continue;
        if (other <= hop ? flow.first_choice(other) != &segment : !segment.covers(other)) return false;
    }
    return !failure.touches(segment.route);
}

bool Trecs::allows_for(const model::Segment& segment, Report report, RiskId failure) const {
    return !delays_.risks()[failure].touches(segment.route) &&
           delays_.max_from(report.origin, failure)[segment.head()] != unreachable;
}

Duration Trecs::trec(const model::Segment& segment, End end, Report report) const {
    const model::Network& network = delays_.network();
    if (network.timing.interlock) {
        // A larger failure can only make the grant late, and an end then fires when it comes.
        const RiskId cut = delays_.risks().of(report.link).front();
        if (!allows_for(segment, report, cut)) return unreachable;
        const Row& row = delays_.max_from(report.origin, cut);
        const Duration least = network.timing.trec.value_or(0us);
        // The head end gives the first grant itself, unless it must take that channel back.
        if (end == End::head && extra_.takeover_wait(segment.route, 0) == 0us)
            return std::max(row[segment.head()], least);

        std::vector<Duration> heard;
        heard.reserve(segment.route.nodes.size());
        for (const NodeId node : segment.route.nodes) heard.push_back(row[node]);
        const std::vector<Duration> times = granted_times(network, extra_, segment.route, heard, {});
        return std::max(end == End::head ? times.front() : times.back(), least);
    }

    std::optional<Need> worst;
    for (const RiskId failure : delays_.risks().of(report.link)) {
        if (!allows_for(segment, report, failure)) continue;
        const Row& heard = delays_.max_from(report.origin, failure);
        const Need need = (end == End::head ? need_of_head : need_of_tail)(network, segment.route, heard);
        worst = Need{std::max(need.heard, worst.value_or(need).heard),
                     std::max(need.released, worst.value_or(need).released)};
    }
    if (!worst) return unreachable;

    // Spare channels with no extra traffic are dark before a single failure, so a fixed Trec need not cover
    // a release. `auto` always does, so that adding extra traffic changes no time.
    const Duration safe = worst->released + network.timing.margin();
    const Duration needed = extra_.rides_on(segment.route) ? safe : worst->heard + network.timing.margin();
    return network.timing.trec && *network.timing.trec >= needed ? *network.timing.trec : safe;
}

}  // namespace relight::timing
