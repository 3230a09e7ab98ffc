#include "tools/simulation/report/run.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "model/text.h"
#include "tools/simulation/report/limit.h"
#include "tools/simulation/report/promises.h"

namespace relight::report {
namespace {

using plant::Sight;
using scenario::Recording;

/// Null unless the event is news that can move a mirror.
const agent::FaultRecord* news_in(const agent::Event& event) {
    const auto* heard = std::get_if<agent::Heard>(&event.what);
    if (heard == nullptr || !heard->record.belongs_in_database() ||
        heard->record.kind == lmp::Subject::Kind::neighbour)
        return nullptr;
    return &heard->record;
}

std::vector<Hearing> news_of(const model::Network& plan, const Recording& recording) {
    std::set<std::string> told;
    std::vector<Hearing> begun;
    std::vector<Hearing> caught_up;
    for (const auto& [node, event] : recording.events) {
        const agent::FaultRecord* record = news_in(event);
        if (record == nullptr || !told.insert(agent::describe(plan, *record)).second) continue;
        (node == record->origin ? begun : caught_up).push_back({node, *record, event.at - recording.start});
    }
    return begun.empty() ? caught_up : begun;
}

void read_events(const model::Network& plan, const Recording& recording, Run& run) {
    Table<NodeId, bool> has_heard(plan.nodes.size(), false);
    for (const auto& [node, event] : recording.events) {
        const Duration at = event.at - recording.start;
        if (const auto* detected = std::get_if<agent::Detected>(&event.what)) {
            run.detections.push_back({node, *detected, at});
        } else if (const agent::FaultRecord* record = news_in(event)) {
            if (has_heard[node]) continue;
            has_heard[node] = true;
            run.hearings.push_back({node, *record, at});
        } else if (std::holds_alternative<agent::Answer>(event.what) ||
                   std::holds_alternative<agent::Exercised>(event.what)) {
            run.remarks.push_back({node, at, agent::describe(plan, event)});
        } else if (const auto* end = std::get_if<agent::Switched>(&event.what)) {
            run.switches.push_back({node, end->lightpath, end->head_end, end->reverts, end->origin,
                                    end->notified - recording.start, end->min_delay, end->trec,
                                    end->start - recording.start, at});
        }
    }
}

void read_light(const Recording& recording, const FirstFailure& failure, Run& run) {
    std::set<plant::Client> dark_before(recording.unlit_before.begin(), recording.unlit_before.end());
    std::map<plant::Client, Duration> lost;
    std::map<plant::Client, std::size_t> misconnected;
    for (const plant::Observation& seen : recording.observations) {
        const Duration at = seen.at - recording.start;
        if (const auto ended = misconnected.extract(seen.receiver))
            run.misconnections[ended.mapped()].until = at;
        if (seen.sight == Sight::foreign_light) {
            misconnected[seen.receiver] = run.misconnections.size();
            run.misconnections.push_back({seen.receiver, seen.transmitter, at});
        }

        if (seen.sight != Sight::own_light) {
            lost.try_emplace(seen.receiver, at);
        } else if (dark_before.erase(seen.receiver) > 0) {
            lost.erase(seen.receiver);
            run.restored.push_back(
                {.receiver = seen.receiver, .lost = 0us, .restored = at, .dark_before = true});
        } else if (const auto since = lost.extract(seen.receiver)) {
            const std::optional<Detour> detour =
                seen.at < failure.alone_until() ? failure.detour(seen.receiver) : std::nullopt;
            run.restored.push_back(
                {seen.receiver, since.mapped(), at, detour ? std::optional(detour->limit) : std::nullopt});
        }
    }
}

}  // namespace

std::optional<double> Restoration::ratio() const {
    if (!limit || *limit == 0us) return std::nullopt;
    return static_cast<double>(restored.count()) / static_cast<double>(limit->count());
}

std::optional<Duration> Run::recovery_time() const {
    if (acts.size() != 1 || detections.empty() || moves.empty()) return std::nullopt;
    return moves.back().settled - detections.front().at;
}

Run analyse(const model::Network& plan, const Recording& recording) {
    const FirstFailure failure(plan, recording.injections);
    Run run{.name = recording.name,
            .exact = recording.exact,
            .failed_links = failure.links(),
            .dark = recording.unlit,
            .alarms = recording.alarms,
            .expectations = recording.expectations,
            .broken = recording.failures};

    for (const scenario::InjectedEvent& injected : recording.injections) {
        if (!injected.text.empty()) run.acts.push_back({injected.at - recording.start, injected.text});
    }
    for (const plant::MirrorMove& move : recording.moves) {
        run.moves.push_back({move.node, move.commanded - recording.start, move.settled - recording.start});
    }
    read_events(plan, recording, run);
    if (run.detections.empty()) run.news = news_of(plan, recording);
    read_light(recording, failure, run);

    check_none_left_dark(plan, recording, run);
    check_time_bound(plan, recording, failure, run);
    for (const plant::MelgClash& clash : recording.clashes) {
        run.broken.push_back(
            fmt::format("at {} ms, MELG {} carried the light of {} and of {}",
                        milliseconds(clash.at - recording.start), model::quote(plan.melgs[clash.melg].name),
                        scenario::describe(plan, clash.first), scenario::describe(plan, clash.second)));
    }
    for (const Misconnection& wrong : run.misconnections) {
        run.broken.push_back(fmt::format("misconnection: from {} ms, {} saw the light of {}",
                                         milliseconds(wrong.from), scenario::describe(plan, wrong.receiver),
                                         scenario::describe(plan, wrong.transmitter)));
    }
    return run;
}

std::optional<double> median_ratio(std::span<const Run> runs) {
    std::vector<double> ratios;
    for (const Run& run : runs) {
        for (const Restoration& restoration : run.restored) {
            if (const std::optional<double> ratio = restoration.ratio()) ratios.push_back(*ratio);
        }
    }
    if (ratios.empty()) return std::nullopt;

    std::ranges::sort(ratios);
    return (ratios[(ratios.size() - 1) / 2] + ratios[ratios.size() / 2]) / 2;
}

}  // namespace relight::report
