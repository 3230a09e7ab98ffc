#include "agent/core/switch_timing.h"

#include <algorithm>

#include "timing/delays.h"
#include "timing/start_time.h"

namespace relight::agent {

Instant Start::time() const {
    return timing::start_time(notified, min_delay, trec);
}

SwitchTiming::SwitchTiming(const ProtectionTable& table, const FaultDatabase& database)
    : table_(table), database_(database), notified_(table.plan().links.size(), {never, never}) {
    // So that a fault allocates nothing.
    constexpr std::size_t usual_explanations = 16;
    explanations_.reserve(usual_explanations);
}

void SwitchTiming::open(Instant now) {
    if (latest_.notified == long_ago) latest_ = {.origin = table_.node, .notified = now};
    disturb(now);
}

void SwitchTiming::note(const FaultRecord& record, Instant notified, Duration deferral, Instant now) {
    const bool link_failed = record.kind == Kind::link && record.condition == Condition::failed;
    Duration min_delay = table_.intact_min_delays[record.origin];
    if (record.kind == Kind::link) {
        const std::size_t side = table_.side_of(record.link, record.origin);
        // A second report from the same end means that it saw the link repaired in between.
        if (notified_[record.link][side] != never) explanations_.clear();
        notified_[record.link][side] = link_failed ? notified : never;
        if (link_failed) min_delay = table_.min_delays[record.link][side];
    }
    latest_ = {record.origin, notified, min_delay == timing::unreachable ? 0us : min_delay};

    const model::Risks& risks = table_.plan_index->risks();
    if (!link_failed) {
        explanations_.clear();
    } else if (database_.entries().empty()) {
        explanations_ = risks.of(record.link);
    } else {
        std::erase_if(explanations_, [&](RiskId failure) { return !risks[failure].takes(record.link); });
    }

    last_change_ = std::max(last_change_, now + deferral);
    if (explanations_.empty()) last_other_change_ = last_change_;
}

void SwitchTiming::on_database_changed() {
    reachable_ = database_.reachable_from(table_.node);
}

void SwitchTiming::disturb(Instant now) {
    explanations_.clear();
    last_other_change_ = last_change_ = std::max(last_change_, now);
}

Start SwitchTiming::start_of(const CrossConnect& wanted, const ProtectionHop& end, Instant due) const {
    Start start = latest_;
    if (wanted.spare) {
        const std::optional<Start> tabled = earliest_start(end, Entries::any);
        const std::optional<Start> proper = earliest_start(end, Entries::of_this_failure);
        if (tabled && tabled->time() == due) start = *tabled;
        if (proper) start = *proper;
    }
    start.trec = std::max(due, start.notified) - start.notified + start.min_delay;
    return start;
}

std::optional<Start> SwitchTiming::earliest_start(const ProtectionHop& hop, Entries start_entries) const {
    std::optional<Start> earliest;
    for (const StartEntry& entry : hop.start_entries) {
        const Instant notified = notified_[entry.link][table_.side_of(entry.link, entry.origin)];
        if (notified == never) continue;
        if (start_entries == Entries::of_this_failure &&
            std::ranges::count(explanations_, entry.failure) == 0)
            continue;

        const Start start{entry.origin, notified, entry.min_delay, entry.trec};
        if (!earliest || start.time() < earliest->time()) earliest = start;
    }
    return earliest;
}

bool SwitchTiming::out_of_reach(const CrossConnect& wanted) const {
    return (wanted.from != nullptr && out_of_reach(*wanted.from->route)) ||
           (wanted.onto != nullptr && out_of_reach(*wanted.onto->route));
}

std::optional<NodeId> SwitchTiming::unreachable_on(const CrossConnect& wanted) const {
    for (const ProtectionHop* hop : {wanted.from, wanted.onto}) {
        if (hop == nullptr || reachable_.empty()) continue;
        for (const NodeId node : hop->route->nodes) {
            if (!reachable_[node]) return node;
        }
    }
    return std::nullopt;
}

bool SwitchTiming::out_of_reach(const model::Route& route) const {
    if (reachable_.empty()) return false;
    return database_.other_plan_on(route) ||
           std::ranges::any_of(route.nodes, [this](NodeId node) { return !reachable_[node]; });
}

}  // namespace relight::agent
