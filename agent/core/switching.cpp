#include "agent/core/switching.h"

#include <algorithm>

namespace relight::agent {

Switching::Switching(const ProtectionTable& table, const SwitchTiming& timing, SwitchPolicy& policy,
                     CrossConnectTable& fabric, Core::Shell& shell, Alarms& alarms)
    : table_(table),
      timing_(timing),
      policy_(policy),
      fabric_(fabric),
      shell_(shell),
      alarms_(alarms),
      states_(table.local_flows.size()),
      users_(table.ports.size()) {
    constexpr std::size_t usual_cross_connects = 2;
    for (State& state : states_) state.cross_connects.reserve(usual_cross_connects);
    orders_.reserve(states_.size());
    waiting_.reserve(states_.size());
    to_report_.reserve(states_.size());
    switched_.reserve(states_.size());
    former_.reserve(model::Selection::capacity + 1);
}

/// Calls `action` with an order for each local flow whose orders differ from the last, and keeps the new
/// ones.
template <typename Action>
void Switching::for_each_change(std::span<const Order> orders, const Action& action) {
    auto former = orders_.begin();
    for (const Order& order : orders) {
        for (; former != orders_.end() && former->local < order.local; ++former) action(Order{former->local});
        const bool had_one = former != orders_.end() && former->local == order.local;
        if (!had_one || *former != order) action(order);
        if (had_one) ++former;
    }
    for (; former != orders_.end(); ++former) action(Order{former->local});
    orders_.assign(orders.begin(), orders.end());
}

void Switching::begin(std::span<const Order> orders, Instant now) {
    orders_.assign(orders.begin(), orders.end());
    for (const Order& order : orders) {
        states_[order.local].placement = order.placement;
        states_[order.local].ordered = now;
        to_report_.push_back(order.local);
    }
    for (const LocalFlowId id : states_.ids()) {
        list_cross_connects(table_.local_flows[id], states_[id].placement, states_[id].cross_connects);
        announce_wants(id);
    }
    last_move_ = now;
    reconcile();
}

void Switching::fast_path(std::span<const hal::Connection> batch, Instant now) {
    const bool at_rest = orders_.empty() && postponed_.empty() && waiting_.empty();
    if (!at_rest || !policy_.stands_open(now) || !fabric_.known()) return;

    for (const hal::Connection connection : batch) fabric_.connect(connection);
    fabric_.command(now);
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

    // A local flow that already has an order waiting keeps its turn.
    const bool first = postponed_.empty();
    for_each_change(orders, [&](const Order& order) {
        Start own = start;
        if (first || !is_postponed(order.local)) own.trec -= head_start(order);
        postponed_.push_back({order, own});
    });
}

bool Switching::is_postponed(LocalFlowId local) const {
    return std::ranges::any_of(
        postponed_, [local](const Postponed& postponed) { return postponed.order.local == local; });
}

/// The hit of a reversion is shortest if the head end's light reaches the tail end just as its mirror
/// settles.
Duration Switching::head_start(const Order& order) const {
    const ListedFlow& flow = *table_.local_flows[order.local].flow;
    Duration travel{};
    for (const CrossConnect& wanted : states_[order.local].cross_connects) {
        if (!wanted.adds() || wanted.drops() || order.placement != Placement{} || flow.segments.empty())
            continue;
        const model::Segment& segment = flow.segments[wanted.onto->segment];
        for (std::size_t hop = segment.first; hop < segment.last; ++hop) {
            travel += table_.plan().links[flow.working.links[hop]].travel;
        }
    }
    return travel;
}

void Switching::adopt(const Order& order, Instant now) {
    State& state = states_[order.local];
    state.placement = order.placement;
    state.ordered = timing_.latest().notified;
    former_.assign(state.cross_connects.begin(), state.cross_connects.end());
    list_cross_connects(table_.local_flows[order.local], order.placement, state.cross_connects);

    // A connection between dedicated ports harms nobody, and stays until another takes its place.
    for (const CrossConnect& former : former_) {
        if (!former.spare) continue;
        const auto same = [&](const CrossConnect& wanted) {
            return wanted.from == former.from && wanted.onto == former.onto;
        };
        if (std::ranges::any_of(state.cross_connects, same)) continue;

        fabric_.disconnect(former.connection);
        if (former.onto != nullptr) policy_.vacate(table_.local_flows[order.local], *former.onto, now);
    }
    announce_wants(order.local);
    enlist(order.local);
    to_report_.push_back(order.local);
    last_move_ = now;
}

void Switching::announce_wants(LocalFlowId id) {
    for (const CrossConnect& wanted : states_[id].cross_connects)
        policy_.want(table_.local_flows[id], wanted);
}

void Switching::enlist(LocalFlowId local) {
    if (!std::exchange(states_[local].waits, true)) waiting_.push_back(local);
}

void Switching::reconcile() {
    Table<Port, bool> rightful(table_.ports.size(), false);
    const auto allow = [&](hal::Connection connection) {
        if (fabric_.holds(connection)) rightful[connection.in] = true;
    };
    for (const LocalFlowId id : states_.ids()) {
        const LocalFlow& local = table_.local_flows[id];
        for (const CrossConnect& wanted : states_[id].cross_connects) allow(wanted.connection);
        if (local.working && local.flow->scheme != model::Scheme::extra_traffic) allow(*local.working);
        enlist(id);
    }
    for (const hal::Connection connection : fabric_.connections()) {
        if (!rightful[connection.in]) fabric_.disconnect(connection);
    }
    fabric_.disconnect_strays();
}

void Switching::drive(Instant now) {
    next_deadline_ = never;
    carry_out_postponed(now);
    if (policy_.review(now)) reconcile();
    if (fabric_.known()) {
        for (const LocalFlowId id : waiting_) connect_what_is_due(id, now);
        std::erase_if(waiting_, [this](LocalFlowId id) { return !states_[id].waits; });
    }
    fabric_.command(now);
    report(now);
}

void Switching::carry_out_postponed(Instant now) {
    for (const Postponed& postponed : postponed_) {
        if (postponed.start.time() > now) {
            next_deadline_ = std::min(next_deadline_, postponed.start.time());
            continue;
        }
        for (const CrossConnect& wanted : states_[postponed.order.local].cross_connects) {
            const bool reverts = postponed.order.placement == Placement{} && fabric_.holds(wanted.connection);
            if (reverts && wanted.adds()) note_switch(postponed.order.local, true, postponed.start, true);
            if (reverts && wanted.drops()) note_switch(postponed.order.local, false, postponed.start, true);
            if (reverts && (wanted.adds() || wanted.drops())) note_lateness(postponed.start.time(), now);
        }
        adopt(postponed.order, now);
    }
    std::erase_if(postponed_, [now](const Postponed& postponed) { return postponed.start.time() <= now; });
}

void Switching::connect_what_is_due(LocalFlowId id, Instant now) {
    State& state = states_[id];
    const bool was_out_of_reach = std::exchange(state.out_of_reach, false);
    state.waits = false;
    bool held_up = false;
    for (const CrossConnect& wanted : state.cross_connects) {
        users_[wanted.connection.in] = id;
        const bool is_working = wanted.connection == table_.local_flows[id].working;
        if (fabric_.holds(wanted.connection)) {
            state.proven = state.proven || is_working;
            continue;
        }

        const auto [due, wait] = policy_.due(table_.local_flows[id], wanted, state.proven, now);
        if (due > now) {
            const bool matters =
                wanted.carries_light && state.placement.state != Placement::State::unprotected_failure;
            state.waits = true;
            state.out_of_reach = state.out_of_reach || (matters && wait == Wait::agent);
            held_up = held_up || (matters && wait > Wait::agent);
            next_deadline_ = std::min(next_deadline_, due);
            continue;
        }

        fabric_.connect(wanted.connection);
        state.proven = state.proven || is_working;
        last_move_ = now;
        if (state.placement.state != Placement::State::protection) continue;
        // An end that had to wait for a grant or an agent has not missed anything.
        if (state.held_up == never && !was_out_of_reach && (wanted.adds() || wanted.drops()))
            note_lateness(std::max(due, state.ordered), now);
        if (wanted.adds()) note_switch(id, true, timing_.start_of(wanted, *wanted.onto, due), false);
        if (wanted.drops()) note_switch(id, false, timing_.start_of(wanted, *wanted.from, due), false);
    }
    if (state.out_of_reach != was_out_of_reach) to_report_.push_back(id);
    watch_hold_up(id, held_up, now);
}

void Switching::watch_hold_up(LocalFlowId id, bool held_up, Instant now) {
    State& state = states_[id];
    state.held_up = held_up ? std::min(state.held_up, now) : never;
    const Instant overdue = held_up ? state.held_up + table_.grant_patience : never;
    if (overdue > now) next_deadline_ = std::min(next_deadline_, overdue);
    if (std::exchange(state.overdue, overdue <= now) != (overdue <= now)) to_report_.push_back(id);
}

void Switching::note_switch(LocalFlowId local, bool head_end, const Start& start, bool reverts) {
    switched_.push_back({.lightpath = table_.local_flows[local].flow->lightpath,
                         .head_end = head_end,
                         .origin = start.origin,
                         .notified = start.notified,
                         .min_delay = start.min_delay,
                         .trec = start.trec,
                         .start = start.time(),
                         .reverts = reverts});
}

void Switching::note_lateness(Instant due, Instant now) {
    const Duration tolerance = table_.timing().timer_lateness + table_.self().timing.processing_max;
    missed_start_ = missed_start_ || now - due > tolerance;
}

void Switching::report(Instant now) {
    for (const Switched& switched : switched_) shell_.note({now, switched});
    if (!switched_.empty())
        alarms_.set({Alarm::Kind::start_time_missed}, std::exchange(missed_start_, false), now);
    switched_.clear();

    for (const LocalFlowId id : to_report_) set_alarms(id, now);
    to_report_.clear();
}

/// The alarms about a flow stand at its receiver's node; that of a segment out of reach, also at its tail
/// end; and that of a grant, wherever it is awaited.
void Switching::set_alarms(LocalFlowId id, Instant now) {
    const LocalFlow& local = table_.local_flows[id];
    const State& state = states_[id];
    const std::uint32_t lightpath = local.flow->lightpath.index;
    if (local.flow->receiver() == table_.node) {
        alarms_.set({Alarm::Kind::no_protection, lightpath}, state.placement.is_cut(), now);
        alarms_.set({Alarm::Kind::preempted, lightpath}, state.placement.state == Placement::State::preempted,
                    now);
    }

    // The two flows of a lightpath are neighbours among the local flows, and share an alarm.
    bool out_of_reach = false;
    bool overdue = false;
    const std::size_t last = std::min<std::size_t>(id.index + 1, states_.size() - 1);
    for (LocalFlowId other(id.index == 0 ? 0 : id.index - 1); other.index <= last; ++other.index) {
        if (table_.local_flows[other].flow->lightpath != local.flow->lightpath) continue;
        overdue = overdue || states_[other].overdue;
        if (!states_[other].out_of_reach) continue;
        out_of_reach = out_of_reach || table_.local_flows[other].flow->receiver() == table_.node ||
                       std::ranges::any_of(states_[other].cross_connects, &CrossConnect::drops);
    }
    alarms_.set({Alarm::Kind::path_unreachable, lightpath}, out_of_reach, now);
    alarms_.set({Alarm::Kind::grant_overdue, lightpath}, overdue, now);
}

void Switching::describe(Status& status, Instant now) const {
    for (const LocalFlowId id : states_.ids()) {
        const bool is_unconfirmed =
            std::ranges::any_of(states_[id].cross_connects, [&](const CrossConnect& wanted) {
                return wanted.carries_light && fabric_.holds(wanted.connection) &&
                       !fabric_.has_confirmed(wanted.connection.out);
            });
        if (is_unconfirmed) status.unconfirmed_lightpaths.push_back(table_.local_flows[id].flow->lightpath);
    }
    for (const LocalFlowId id : waiting_) {
        const LocalFlow& local = table_.local_flows[id];
        for (const CrossConnect& wanted : states_[id].cross_connects) {
            if (fabric_.holds(wanted.connection)) continue;
            status.waits.push_back({local.flow->lightpath, local.flow->receiver(), wanted.connection,
                                    policy_.due(local, wanted, states_[id].proven, now).wait,
                                    timing_.unreachable_on(wanted)});
        }
    }
}

bool Switching::expects_light(Port input) const {
    if (!users_[input]) return false;
    const State& state = states_[*users_[input]];
    if (state.placement.state == Placement::State::unprotected_failure) return false;
    return std::ranges::any_of(state.cross_connects, [&](const CrossConnect& wanted) {
        return wanted.connection.in == input && wanted.carries_light && fabric_.holds(wanted.connection);
    });
}

}  // namespace relight::agent
