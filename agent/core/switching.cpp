#include "agent/core/switching.h"

#include <algorithm>

namespace relight::agent {

Switching::Switching(const Timetable& table, Gates& gates, Mirrors& mirrors, Core::Shell& shell,
                     Alarms& alarms)
    : table_(table),
      gates_(gates),
      mirrors_(mirrors),
      shell_(shell),
      alarms_(alarms),
      states_(table.duties.size()),
      users_(table.ports.size()) {
    constexpr std::size_t usual_wishes = 2;
    for (State& state : states_) state.wishes.reserve(usual_wishes);
    orders_.reserve(states_.size());
    waiting_.reserve(states_.size());
    to_report_.reserve(states_.size());
    switched_.reserve(states_.size());
    former_wishes_.reserve(model::Selection::capacity + 1);
}

/// Calls `action` with an order for each duty whose orders differ from the last, and keeps the new ones.
template <typename Action>
void Switching::for_each_change(std::span<const Order> orders, const Action& action) {
    auto former = orders_.begin();
    for (const Order& order : orders) {
        for (; former != orders_.end() && former->duty < order.duty; ++former) action(Order{former->duty});
        const bool had_one = former != orders_.end() && former->duty == order.duty;
        if (!had_one || *former != order) action(order);
        if (had_one) ++former;
    }
    for (; former != orders_.end(); ++former) action(Order{former->duty});
    orders_.assign(orders.begin(), orders.end());
}

void Switching::begin(std::span<const Order> orders, Instant now) {
    orders_.assign(orders.begin(), orders.end());
    for (const Order& order : orders) {
        states_[order.duty].placement = order.placement;
        to_report_.push_back(order.duty);
    }
    for (const DutyId id : states_.ids())
        list_wishes(table_.duties[id], states_[id].placement, states_[id].wishes);
    last_move_ = now;
    reconcile();
}

void Switching::hurry(std::span<const hal::Connection> batch, Instant now) {
    const bool at_rest = orders_.empty() && postponed_.empty() && waiting_.empty();
    if (!at_rest || !gates_.stand_open(now) || !mirrors_.known()) return;

    for (const hal::Connection connection : batch) mirrors_.connect(connection);
    mirrors_.command(now);
}

void Switching::follow(std::span<const Order> orders, Instant now) {
    // The new orders may give out what a postponed reversion still holds.
    for (const Postponed& postponed : postponed_) adopt(postponed.order, now);
    postponed_.clear();
    for_each_change(orders, [&](const Order& order) { adopt(order, now); });
}

void Switching::follow_from(std::span<const Order> orders, const Start& reversion) {
    // Nothing is given out before an earlier reversion has let go of it.
    Start start = reversion;
    for (const Postponed& postponed : postponed_) {
        if (postponed.start.time() > start.time()) start = postponed.start;
    }

    // A duty that already has an order waiting keeps its turn.
    const bool first = postponed_.empty();
    for_each_change(orders, [&](const Order& order) {
        Start own = start;
        if (first || !is_postponed(order.duty)) own.trec -= head_start(order);
        postponed_.push_back({order, own});
    });
}

bool Switching::is_postponed(DutyId duty) const {
    return std::ranges::any_of(postponed_,
                               [duty](const Postponed& postponed) { return postponed.order.duty == duty; });
}

/// The hit of a reversion is shortest if the head end's light reaches the tail end just as its mirror
/// settles.
Duration Switching::head_start(const Order& order) const {
    const ListedFlow& flow = *table_.duties[order.duty].flow;
    Duration travel{};
    for (const Wish& wish : states_[order.duty].wishes) {
        if (!wish.adds() || wish.drops() || order.placement != Placement{} || flow.segments.empty()) continue;
        const model::Segment& segment = flow.segments[wish.onto->segment];
        for (std::size_t hop = segment.first; hop < segment.last; ++hop) {
            travel += table_.plan().links[flow.working.links[hop]].travel;
        }
    }
    return travel;
}

void Switching::adopt(const Order& order, Instant now) {
    State& state = states_[order.duty];
    state.placement = order.placement;
    former_wishes_.assign(state.wishes.begin(), state.wishes.end());
    list_wishes(table_.duties[order.duty], order.placement, state.wishes);

    // A connection between dedicated ports harms nobody, and stays until another takes its place.
    for (const Wish& former : former_wishes_) {
        if (!former.spare) continue;
        const auto same = [&](const Wish& wish) {
            return wish.from == former.from && wish.onto == former.onto;
        };
        if (std::ranges::any_of(state.wishes, same)) continue;

        mirrors_.disconnect(former.connection);
        if (former.onto != nullptr) gates_.vacate(*former.onto, now);
    }
    enlist(order.duty);
    to_report_.push_back(order.duty);
    last_move_ = now;
}

void Switching::enlist(DutyId duty) {
    if (!std::exchange(states_[duty].waits, true)) waiting_.push_back(duty);
}

void Switching::reconcile() {
    Table<Port, bool> rightful(table_.ports.size(), false);
    const auto allow = [&](hal::Connection connection) {
        if (mirrors_.holds(connection)) rightful[connection.in] = true;
    };
    for (const DutyId id : states_.ids()) {
        const Duty& duty = table_.duties[id];
        for (const Wish& wish : states_[id].wishes) allow(wish.connection);
        if (duty.home && duty.flow->scheme != model::Scheme::extra_traffic) allow(*duty.home);
        enlist(id);
    }
    for (const hal::Connection connection : mirrors_.connections()) {
        if (!rightful[connection.in]) mirrors_.disconnect(connection);
    }
    mirrors_.disconnect_strays();
}

void Switching::drive(Instant now) {
    next_deadline_ = never;
    carry_out_postponed(now);
    if (mirrors_.known()) {
        for (const DutyId id : waiting_) connect_what_is_due(id, now);
        std::erase_if(waiting_, [this](DutyId id) { return !states_[id].waits; });
    }
    mirrors_.command(now);
    report(now);
}

void Switching::carry_out_postponed(Instant now) {
    for (const Postponed& postponed : postponed_) {
        if (postponed.start.time() > now) {
            next_deadline_ = std::min(next_deadline_, postponed.start.time());
            continue;
        }
        for (const Wish& wish : states_[postponed.order.duty].wishes) {
            const bool reverts = postponed.order.placement == Placement{} && mirrors_.holds(wish.connection);
            if (reverts && wish.adds()) note_switch(postponed.order.duty, true, postponed.start, true);
            if (reverts && wish.drops()) note_switch(postponed.order.duty, false, postponed.start, true);
        }
        adopt(postponed.order, now);
    }
    std::erase_if(postponed_, [now](const Postponed& postponed) { return postponed.start.time() <= now; });
}

void Switching::connect_what_is_due(DutyId id, Instant now) {
    State& state = states_[id];
    const bool was_out_of_reach = std::exchange(state.out_of_reach, false);
    state.waits = false;
    for (const Wish& wish : state.wishes) {
        users_[wish.connection.in] = id;
        const bool is_home = wish.connection == table_.duties[id].home;
        if (mirrors_.holds(wish.connection)) {
            state.proven = state.proven || is_home;
            continue;
        }

        const Instant due = due_of(id, wish);
        if (due > now) {
            state.waits = true;
            state.out_of_reach = state.out_of_reach || (due == never && wish.carries_light &&
                                                        state.placement.state != Placement::State::stranded);
            next_deadline_ = std::min(next_deadline_, due);
            continue;
        }

        mirrors_.connect(wish.connection);
        state.proven = state.proven || is_home;
        last_move_ = now;
        if (state.placement.state != Placement::State::protection) continue;
        if (wish.adds()) note_switch(id, true, gates_.start_of(wish, *wish.onto, due), false);
        if (wish.drops()) note_switch(id, false, gates_.start_of(wish, *wish.from, due), false);
    }
    if (state.out_of_reach != was_out_of_reach) to_report_.push_back(id);
}

Instant Switching::due_of(DutyId id, const Wish& wish) const {
    const Duty& duty = table_.duties[id];
    const Instant due = gates_.due(duty, wish);
    const bool proven = states_[id].proven && wish.own_route == &duty.flow->working;
    return wish.own_route == nullptr || proven ? due
                                               : std::max(due, gates_.due_for_first_time(*wish.own_route));
}

void Switching::note_switch(DutyId duty, bool head_end, const Start& start, bool reverts) {
    switched_.push_back({.lightpath = table_.duties[duty].flow->lightpath,
                         .head_end = head_end,
                         .origin = start.origin,
                         .notified = start.notified,
                         .min_delay = start.min_delay,
                         .trec = start.trec,
                         .start = start.time(),
                         .reverts = reverts});
}

void Switching::report(Instant now) {
    const Duration tolerance = table_.timing().timer_lateness + table_.self().timing.processing_max;
    bool missed = false;
    for (const Switched& switched : switched_) {
        shell_.note({now, switched});
        missed = missed || now - switched.start > tolerance;
    }
    if (!switched_.empty()) alarms_.set({Alarm::Kind::start_time_missed}, missed, now);
    switched_.clear();

    for (const DutyId id : to_report_) set_alarms(id, now);
    to_report_.clear();
}

/// The alarms about a flow stand at its receiver's node; that of a segment out of reach, also at its tail
/// end.
void Switching::set_alarms(DutyId id, Instant now) {
    const Duty& duty = table_.duties[id];
    const State& state = states_[id];
    const std::uint32_t lightpath = duty.flow->lightpath.index;
    if (duty.flow->receiver() == table_.node) {
        alarms_.set({Alarm::Kind::no_protection, lightpath}, state.placement.is_cut(), now);
        alarms_.set({Alarm::Kind::preempted, lightpath}, state.placement.state == Placement::State::preempted,
                    now);
    }

    // The two flows of a lightpath are neighbours among the duties, and share an alarm.
    bool out_of_reach = false;
    const std::size_t last = std::min<std::size_t>(id.index + 1, states_.size() - 1);
    for (DutyId other(id.index == 0 ? 0 : id.index - 1); other.index <= last; ++other.index) {
        if (table_.duties[other].flow->lightpath != duty.flow->lightpath || !states_[other].out_of_reach)
            continue;
        out_of_reach = out_of_reach || table_.duties[other].flow->receiver() == table_.node ||
                       std::ranges::any_of(states_[other].wishes, &Wish::drops);
    }
    alarms_.set({Alarm::Kind::path_unreachable, lightpath}, out_of_reach, now);
}

bool Switching::expects_light(Port input) const {
    if (!users_[input]) return false;
    const State& state = states_[*users_[input]];
    if (state.placement.state == Placement::State::stranded) return false;
    return std::ranges::any_of(state.wishes, [&](const Wish& wish) {
        return wish.connection.in == input && wish.carries_light && mirrors_.holds(wish.connection);
    });
}

}  // namespace relight::agent
