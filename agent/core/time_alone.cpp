#include "agent/core/time_alone.h"

#include <algorithm>

#include "timing/waits.h"

namespace relight::agent {

using Entries = SwitchTiming::Entries;

TimeAlone::TimeAlone(const ProtectionTable& table, const FaultDatabase& database, const SwitchTiming& timing)
    : table_(table), database_(database), timing_(timing), guards_(table.ports.size()) {
    // So that a fault allocates nothing.
    guarded_.reserve(table.ports.size());
    for (const LocalFlow& local : table.local_flows) {
        if (local.flow->scheme == model::Scheme::extra_traffic) guards_[local.working->out].reserve(1);
    }
}

/// A former run may have vacated any channel just now.
void TimeAlone::open(Instant now) {
    opening_ = now + table_.widest_wait;
    last_reunion_ = now;
}

void TimeAlone::on_record(const FaultRecord& record, Instant now) {
    drop_expired_guards(now);
    if (opening_ != never && database_.entries().empty() && now >= all_released()) cleared_ = true;

    const Condition before = database_.condition(record);
    if (before != record.condition && (before == Condition::failed || before == Condition::other_plan))
        last_reunion_ = now;
    if (record.condition == Condition::other_plan) cleared_ = false;
}

Due TimeAlone::due(const LocalFlow& local, const CrossConnect& wanted, bool proven, Instant /*now*/) const {
    if (database_.other_plan_on(local.flow->working) || timing_.out_of_reach(wanted))
        return {never, Wait::agent};

    Instant due = opening_;
    if (wanted.spare && wanted.drops()) due = std::max(due, due_of_end(*wanted.from));
    if (wanted.spare && wanted.adds()) due = std::max(due, due_of_end(*wanted.onto));
    if (wanted.spare && wanted.onto != nullptr) due = std::max(due, due_of_takeover(*wanted.onto));

    // The standby route of a 1+1 lightpath is lit, though its tail end has never connected it.
    const bool known = wanted.own_route == &local.flow->working ? proven : cleared_ && wanted.drops();
    if (wanted.own_route != nullptr && !known) due = std::max(due, due_for_first_time(*wanted.own_route));
    return {due, due == never ? Wait::agent : Wait::start_time};
}

/// Nodes beyond a cut or a lost agent may still hold another plan's connections on the same channels.
Instant TimeAlone::due_for_first_time(const model::Route& route) const {
    if (database_.health(route).at_least(Condition::failed) || timing_.out_of_reach(route)) return never;
    return all_released();
}

/// A node that changes its plan has to start its drivers anew before it releases anything.
Instant TimeAlone::all_released() const {
    return last_reunion_ + table_.widest_wait + table_.timing().hello_interval;
}

Instant TimeAlone::calm_from() const {
    if (opening_ == never) return never;
    return std::max(opening_, timing_.last_change() + table_.longest_round_trip + table_.timing().hold_off);
}

void TimeAlone::vacate(const LocalFlow& /*local*/, const ProtectionHop& hop, Instant now) {
    std::vector<Guard>& guards = guards_[hop.connection.out];
    if (guards.empty()) guarded_.push_back(hop.connection.out);
    std::erase_if(guards, [&](const Guard& guard) { return guard.holder == &hop; });
    guards.push_back({&hop, now});
}

Instant TimeAlone::due_of_end(const ProtectionHop& hop) const {
    const Duration hold_off = table_.timing().hold_off;
    const Duration round_trip = wait_on(*hop.route, hop.round_trip);
    const std::optional<Start> start = timing_.earliest_start(hop, Entries::of_this_failure);

    // The tables count on a flood that meets a second cut being overtaken by the news of that cut. A hold-off
    // keeps such news back, and may also hide a cut on the route itself.
    if (start && hold_off == 0us) return std::max(start->time(), timing_.last_other_change() + round_trip);
    const bool route_was_dark = start && !hop.carries_extra_traffic;
    const Instant due =
        std::max(timing_.last_change() + timing::hidden_cut_wait(table_.timing(), route_was_dark),
                 timing_.last_other_change() + hold_off) +
        round_trip;

    const std::optional<Start> fixed =
        table_.timing().trec ? timing_.earliest_start(hop, Entries::any) : std::nullopt;
    return fixed ? std::max(due, fixed->time()) : due;
}

Instant TimeAlone::due_of_takeover(const ProtectionHop& hop) const {
    const std::vector<Guard>& guards = guards_[hop.connection.out];
    if (guards.empty()) return long_ago;

    // No further report of the one failure can give the channel back to its former holder.
    const bool decided = timing_.earliest_start(hop, Entries::of_this_failure).has_value();
    Instant due = long_ago;
    for (const Guard& guard : guards) {
        if (guard.holder != &hop)
            due = std::max(due, expiry(guard, decided ? timing_.last_other_change() : timing_.last_change()));
    }
    return due;
}

Duration TimeAlone::wait_on(const model::Route& route, Duration round_trip) const {
    return database_.broken_adjacency_on(route) ? std::max(round_trip, table_.widest_wait) : round_trip;
}

Instant TimeAlone::expiry(const Guard& guard, Instant last_change) const {
    return std::max(guard.vacated, last_change) +
           wait_on(*guard.holder->route, guard.holder->round_trip_onward) + table_.timing().hold_off;
}

void TimeAlone::drop_expired_guards(Instant now) {
    for (const Port port : guarded_) {
        std::erase_if(guards_[port],
                      [&](const Guard& guard) { return expiry(guard, timing_.last_change()) <= now; });
    }
    std::erase_if(guarded_, [this](Port port) { return guards_[port].empty(); });
}

}  // namespace relight::agent
