#include "agent/core/gates.h"

#include <algorithm>

#include "timing/delays.h"
#include "timing/start_time.h"

namespace relight::agent {

Instant Start::time() const {
    return timing::start_time(notified, min_delay, trec);
}

Gates::Gates(const Timetable& table, const View& view)
    : table_(table),
      view_(view),
      notified_(table.plan().links.size(), {never, never}),
      guards_(table.ports.size()) {
    // So that a fault allocates nothing.
    constexpr std::size_t usual_explanations = 16;
    explanations_.reserve(usual_explanations);
    guarded_.reserve(table.ports.size());
    for (const Duty& duty : table.duties) {
        if (duty.flow->scheme == model::Scheme::extra_traffic) guards_[duty.home->out].reserve(1);
    }
}

void Gates::open(Instant now) {
    opening_ = now + table_.widest_wait;
    last_reunion_ = now;
    if (latest_.notified == long_ago) latest_ = {.origin = table_.node, .notified = now};
    disturb(now);
}

void Gates::note(const Finding& finding, Instant notified, Duration deferral, Instant now) {
    drop_expired_guards(now);

    const bool link_failed = finding.kind == Kind::link && finding.condition == Condition::failed;
    Duration min_delay = table_.intact_min_delays[finding.origin];
    if (finding.kind == Kind::link) {
        const std::size_t side = table_.side_of(finding.link, finding.origin);
        // A second report from the same end means that it saw the link repaired in between.
        if (notified_[finding.link][side] != never) explanations_.clear();
        notified_[finding.link][side] = link_failed ? notified : never;
        if (link_failed) min_delay = table_.min_delays[finding.link][side];
    }
    latest_ = {finding.origin, notified, min_delay == timing::unreachable ? 0us : min_delay};

    const model::Risks& risks = table_.catalogue->risks();
    if (!link_failed) {
        explanations_.clear();
    } else if (view_.entries().empty()) {
        explanations_ = risks.of(finding.link);
    } else {
        std::erase_if(explanations_, [&](RiskId failure) { return !risks[failure].takes(finding.link); });
    }

    last_change_ = std::max(last_change_, now + deferral);
    if (explanations_.empty()) last_other_change_ = last_change_;

    const Condition before = view_.condition(finding);
    if (before != finding.condition && (before == Condition::failed || before == Condition::other_plan))
        last_reunion_ = now;
}

void Gates::on_view_changed() {
    reachable_ = view_.reachable_from(table_.node);
}

void Gates::disturb(Instant now) {
    drop_expired_guards(now);
    explanations_.clear();
    last_other_change_ = last_change_ = std::max(last_change_, now);
}

void Gates::vacate(const Leg& leg, Instant now) {
    std::vector<Guard>& guards = guards_[leg.connection.out];
    if (guards.empty()) guarded_.push_back(leg.connection.out);
    std::erase_if(guards, [&](const Guard& guard) { return guard.holder == &leg; });
    guards.push_back({&leg, now});
}

Instant Gates::due(const Duty& duty, const Wish& wish) const {
    if (view_.other_plan_on(duty.flow->working)) return never;
    for (const Leg* leg : {wish.from, wish.onto}) {
        if (leg != nullptr && out_of_reach(*leg->route)) return never;
    }
    Instant due = opening_;
    if (!wish.spare) return due;

    if (wish.drops()) due = std::max(due, due_of_end(*wish.from));
    if (wish.adds()) due = std::max(due, due_of_end(*wish.onto));
    if (wish.onto != nullptr) due = std::max(due, due_of_takeover(*wish.onto));
    return due;
}

Instant Gates::due_for_first_time(const model::Route& route) const {
    if (view_.health(route).at_least(Condition::failed) || out_of_reach(route)) return never;
    // A node that changes its plan has to start its drivers anew before it releases anything.
    return last_reunion_ + table_.widest_wait + table_.timing().hello_interval;
}

Start Gates::start_of(const Wish& wish, const Leg& end, Instant due) const {
    Start start = latest_;
    if (wish.spare) {
        const std::optional<Start> cued = earliest_start(end, Cues::any);
        const std::optional<Start> proper = earliest_start(end, Cues::of_this_failure);
        if (cued && cued->time() == due) start = *cued;
        if (proper) start = *proper;
    }
    start.trec = std::max(due, start.notified) - start.notified + start.min_delay;
    return start;
}

Instant Gates::calm_from() const {
    if (opening_ == never) return never;
    return std::max(opening_, last_change_ + table_.longest_round_trip + table_.timing().hold_off);
}

std::optional<Start> Gates::earliest_start(const Leg& leg, Cues cues) const {
    std::optional<Start> earliest;
    for (const Cue& cue : leg.cues) {
        const Instant notified = notified_[cue.link][table_.side_of(cue.link, cue.origin)];
        if (notified == never) continue;
        if (cues == Cues::of_this_failure && std::ranges::count(explanations_, cue.failure) == 0) continue;

        const Start start{cue.origin, notified, cue.min_delay, cue.trec};
        if (!earliest || start.time() < earliest->time()) earliest = start;
    }
    return earliest;
}

Instant Gates::due_of_end(const Leg& leg) const {
    const Duration hold_off = table_.timing().hold_off;
    const Duration round_trip = wait_on(*leg.route, leg.round_trip);
    const std::optional<Start> start = earliest_start(leg, Cues::of_this_failure);

    // The tables count on a flood that meets a second cut being overtaken by the news of that cut. A hold-off
    // keeps such news back, and may also hide a cut on the route itself.
    if (start && hold_off == 0us) return std::max(start->time(), last_other_change_ + round_trip);
    const bool route_was_dark = start && !leg.carries_extra_traffic;
    const Instant due =
        std::max(last_change_ + (route_was_dark ? 0us : hold_off), last_other_change_ + hold_off) +
        round_trip;

    const std::optional<Start> fixed = table_.timing().trec ? earliest_start(leg, Cues::any) : std::nullopt;
    return fixed ? std::max(due, fixed->time()) : due;
}

Instant Gates::due_of_takeover(const Leg& leg) const {
    const std::vector<Guard>& guards = guards_[leg.connection.out];
    if (guards.empty()) return long_ago;

    // No further report of the one failure can give the channel back to its former holder.
    const bool decided = earliest_start(leg, Cues::of_this_failure).has_value();
    Instant due = long_ago;
    for (const Guard& guard : guards) {
        if (guard.holder != &leg)
            due = std::max(due, expiry(guard, decided ? last_other_change_ : last_change_));
    }
    return due;
}

Duration Gates::wait_on(const model::Route& route, Duration round_trip) const {
    return view_.broken_adjacency_on(route) ? std::max(round_trip, table_.widest_wait) : round_trip;
}

Instant Gates::expiry(const Guard& guard, Instant last_change) const {
    return std::max(guard.vacated, last_change) +
           wait_on(*guard.holder->route, guard.holder->round_trip_onward) + table_.timing().hold_off;
}

void Gates::drop_expired_guards(Instant now) {
    for (const Port port : guarded_) {
        std::erase_if(guards_[port], [&](const Guard& guard) { return expiry(guard, last_change_) <= now; });
    }
    std::erase_if(guarded_, [this](Port port) { return guards_[port].empty(); });
}

bool Gates::out_of_reach(const model::Route& route) const {
    if (reachable_.empty()) return false;
    return view_.other_plan_on(route) ||
           std::ranges::any_of(route.nodes, [this](NodeId node) { return !reachable_[node]; });
}

}  // namespace relight::agent
