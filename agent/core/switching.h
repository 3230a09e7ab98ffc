// Drives the fabric from how it stands to what the orders want: releases at once, and connects when the
// policy allows.
#pragma once

#include <span>
#include <vector>

#include "agent/core/cross_connect_table.h"
#include "agent/core/switch_policy.h"
#include "agent/core/switch_timing.h"

namespace relight::agent {

class Switching {
public:
    /// All must outlive it.
    Switching(const ProtectionTable& table, const SwitchTiming& timing, SwitchPolicy& policy,
              CrossConnectTable& fabric, Core::Shell& shell, Alarms& alarms);

    /// Takes the first orders after a start. What the fabric holds and they want stays as it is.
    void begin(std::span<const Order> orders, Instant now);

    /// Commands a bundle's ready batch ahead of the bundle's orders, if this node is at rest. It is the batch
    /// that those would lead to, without the time that it takes to go through them.
    void fast_path(std::span<const hal::Connection> batch, Instant now);

    /// Takes the orders that hold from now on, in ascending order. Local flows with none are `working`.
    void follow(std::span<const Order> orders, Instant now);

    /// As `follow`, but from the S(I) of a reversion on.
    void follow_from(std::span<const Order> orders, const Start& reversion);

    /// Compares every local flow with the fabric, and removes the connections that belong to none.
    void reconcile();

    /// Does all that is due, in one batch.
    void drive(Instant now);
    Instant next_deadline() const { return std::min(next_deadline_, policy_.next_deadline()); }
    void describe(Status& status, Instant now) const;

    const Placement& placement(LocalFlowId local) const { return states_[local].placement; }
    const std::vector<CrossConnect>& cross_connects(LocalFlowId local) const {
        return states_[local].cross_connects;
    }
    bool waits(LocalFlowId local) const { return states_[local].waits; }

    /// Whether an input is connected for a flow that should be bringing light to it.
    bool expects_light(Port input) const;

    /// When a local flow last changed, or a mirror last moved.
    Instant last_move() const { return last_move_; }

private:
    struct State {
        Placement placement;
        std::vector<CrossConnect> cross_connects;
        /// Some of its cross-connects are not connected yet.
        bool waits = false;
        bool out_of_reach = false;
        /// When the news came that gave it its order. That may be long after the S(I) of its own fault.
        Instant ordered = long_ago;
        /// Since when the interlock has held it up, and whether that is too long.
        Instant held_up = never;
        bool overdue = false;
        /// Its `working` has been connected, under this plan and since this start.
        bool proven = false;
    };

    struct Postponed {
        Order order;
        Start start;
    };

    template <typename Action>
    void for_each_change(std::span<const Order> orders, const Action& action);
    bool is_postponed(LocalFlowId local) const;
    Duration head_start(const Order& order) const;
    void adopt(const Order& order, Instant now);
    void enlist(LocalFlowId local);
    void carry_out_postponed(Instant now);
    void connect_what_is_due(LocalFlowId id, Instant now);
    void watch_hold_up(LocalFlowId id, bool held_up, Instant now);
    void announce_wants(LocalFlowId id);
    void note_switch(LocalFlowId local, bool head_end, const Start& start, bool reverts);
    void note_lateness(Instant due, Instant now);
    void report(Instant now);
    void set_alarms(LocalFlowId id, Instant now);

    const ProtectionTable& table_;
    const SwitchTiming& timing_;
    SwitchPolicy& policy_;
    CrossConnectTable& fabric_;
    Core::Shell& shell_;
    Alarms& alarms_;
    Table<LocalFlowId, State> states_;
    /// The local flow that last had a connection from each input.
    Table<Port, std::optional<LocalFlowId>> users_;
    std::vector<Order> orders_;
    std::vector<Postponed> postponed_;
    std::vector<LocalFlowId> waiting_;
    /// Kept until the batch has gone out.
    std::vector<LocalFlowId> to_report_;
    std::vector<Switched> switched_;
    std::vector<CrossConnect> former_;
    bool missed_start_ = false;
    Instant next_deadline_ = never;
    Instant last_move_ = long_ago;
};

}  // namespace relight::agent
