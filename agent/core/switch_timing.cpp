#include "agent/core/switch_timing.h"

#include <algorithm>

#include "timing/start_time.h"
#include "timing/waits.h"

namespace relight::agent {

Instant Start::time() const {
    return timing::start_time(notified, min_delay, trec);
}

SwitchTiming::SwitchTiming(const ProtectionTable& table, const FaultDatabase& database)
    : table_(table),
      database_(database),
      notified_(table.plan().links.size(), {never, never}),
      guards_(table.ports.size()) {
    // So that a fault allocates nothing.
    constexpr std::size_t usual_explanations = 16;
    explanations_.reserve(usual_explanations);
    guarded_.reserve(table.ports.size());
    for (const LocalFlow& local : table.local_flows) {
        if (local.flow->scheme == model::Scheme::extra_traffic) guards_[local.working->out].reserve(1);
    }
}

void SwitchTiming::open(Instant now) {
    opening_ = now + table_.widest_wait;
    last_reunion_ = now;
    if (latest_.notified == long_ago) latest_ = {.origin = table_.node, .notified = now};
    disturb(now);
}

void SwitchTiming::note(const FaultRecord& record, Instant notified, Duration deferral, Instant now) {
    drop_expired_guards(now);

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

    const Condition before = database_.condition(record);
    if (before != record.condition && (before == Condition::failed || before == Condition::other_plan))
        last_reunion_ = now;
}

void SwitchTiming::on_database_changed() {
    reachable_ = database_.reachable_from(table_.node);
}

void SwitchTiming::disturb(Instant now) {
    drop_expired_guards(now);
    explanations_.clear();
    last_other_change_ = last_change_ = std::max(last_change_, now);
}

void SwitchTiming::vacate(const ProtectionHop& hop, Instant now) {
    std::vector<Guard>& guards = guards_[hop.connection.out];
    if (guards.empty()) guarded_.push_back(hop.connection.out);
    std::erase_if(guards, [&](const Guard& guard) { return guard.holder == &hop; });
    guards.push_back({&hop, now});
}

Instant SwitchTiming::due(const LocalFlow& local, const CrossConnect& wanted) const {
    if (database_.other_plan_on(local.flow->working)) return never;
    for (const ProtectionHop* hop : {wanted.from, wanted.onto}) {
        if (hop != nullptr && out_of_reach(*hop->route)) return never;
    }
    Instant due = opening_;
    if (!wanted.spare) return due;

    if (wanted.drops()) due = std::max(due, due_of_end(*wanted.from));
    if (wanted.adds()) due = std::max(due, due_of_end(*wanted.onto));
    if (wanted.onto != nullptr) due = std::max(due, due_of_takeover(*wanted.onto));
    return due;
}

Instant SwitchTiming::due_for_first_time(const model::Route& route) const {
    if (database_.health(route).at_least(Condition::failed) || out_of_reach(route)) return never;
    // A node that changes its plan has to start its drivers anew before it releases anything.
    return last_reunion_ + table_.widest_wait + table_.timing().hello_interval;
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

Instant SwitchTiming::calm_from() const {
    if (opening_ == never) return never;
    return std::max(opening_, last_change_ + table_.longest_round_trip + table_.timing().hold_off);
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

Instant SwitchTiming::due_of_end(const ProtectionHop& hop) const {
    const Duration hold_off = table_.timing().hold_off;
    const Duration round_trip = wait_on(*hop.route, hop.round_trip);
    const std::optional<Start> start = earliest_start(hop, Entries::of_this_failure);

    // The tables count on a flood that meets a second cut being overtaken by the news of that cut. A hold-off
    // keeps such news back, and may also hide a cut on the route itself.
    if (start && hold_off == 0us) return std::max(start->time(), last_other_change_ + round_trip);
    const bool route_was_dark = start && !hop.carries_extra_traffic;
    const Instant due = std::max(last_change_ + timing::hidden_cut_wait(table_.timing(), route_was_dark),
                                 last_other_change_ + hold_off) +
                        round_trip;

    const std::optional<Start> fixed =
        table_.timing().trec ? earliest_start(hop, Entries::any) : std::nullopt;
    return fixed ? std::max(due, fixed->time()) : due;
}

Instant SwitchTiming::due_of_takeover(const ProtectionHop& hop) const {
    const std::vector<Guard>& guards = guards_[hop.connection.out];
    if (guards.empty()) return long_ago;

    // No further report of the one failure can give the channel back to its former holder.
    const bool decided = earliest_start(hop, Entries::of_this_failure).has_value();
    Instant due = long_ago;
    for (const Guard& guard : guards) {
        if (guard.holder != &hop)
            due = std::max(due, expiry(guard, decided ? last_other_change_ : last_change_));
    }
    return due;
}

Duration SwitchTiming::wait_on(const model::Route& route, Duration round_trip) const {
    return database_.broken_adjacency_on(route) ? std::max(round_trip, table_.widest_wait) : round_trip;
}

Instant SwitchTiming::expiry(const Guard& guard, Instant last_change) const {
    return std::max(guard.vacated, last_change) +
           wait_on(*guard.holder->route, guard.holder->round_trip_onward) + table_.timing().hold_off;
}

void SwitchTiming::drop_expired_guards(Instant now) {
    for (const Port port : guarded_) {
        std::erase_if(guards_[port], [&](const Guard& guard) { return expiry(guard, last_change_) <= now; });
    }
    std::erase_if(guarded_, [this](Port port) { return guards_[port].empty(); });
}

bool SwitchTiming::out_of_reach(const model::Route& route) const {
    if (reachable_.empty()) return false;
    return database_.other_plan_on(route) ||
           std::ranges::any_of(route.nodes, [this](NodeId node) { return !reachable_[node]; });
}

}  // namespace relight::agent
