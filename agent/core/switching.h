// Drives the fabric from how it stands to what the orders want: releases at once, and connects when the gates
// allow.
#pragma once

#include <span>
#include <vector>

#include "agent/core/gates.h"
#include "agent/core/mirrors.h"

namespace relight::agent {

class Switching {
public:
    /// All must outlive it.
    Switching(const Timetable& table, Gates& gates, Mirrors& mirrors, Core::Shell& shell, Alarms& alarms);

    /// Takes the first orders after a start. What the fabric holds and they want stays as it is.
    void begin(std::span<const Order> orders, Instant now);

    /// Commands a bundle's ready batch ahead of the bundle's orders, if this node is at rest. It is the batch
    /// that those would lead to, without the time that it takes to go through them.
    void hurry(std::span<const hal::Connection> batch, Instant now);

    /// Takes the orders that hold from now on, in ascending order. Duties with none are `working`.
    void follow(std::span<const Order> orders, Instant now);

    /// As `follow`, but from the S(I) of a reversion on.
    void follow_from(std::span<const Order> orders, const Start& reversion);

    /// Compares every duty with the fabric, and removes the connections that belong to none.
    void reconcile();

    /// Does all that is due, in one batch.
    void drive(Instant now);
    Instant next_deadline() const { return next_deadline_; }

    const Placement& placement(DutyId duty) const { return states_[duty].placement; }
    const std::vector<Wish>& wishes(DutyId duty) const { return states_[duty].wishes; }
    bool waits(DutyId duty) const { return states_[duty].waits; }

    /// Whether an input is connected for a flow that should be bringing light to it.
    bool expects_light(Port input) const;

    /// When a duty last changed, or a mirror last moved.
    Instant last_move() const { return last_move_; }

private:
    struct State {
        Placement placement;
        std::vector<Wish> wishes;
        /// Some of its wishes are not connected yet.
        bool waits = false;
        bool out_of_reach = false;
        /// Its `home` has been connected, under this plan and since this start.
        bool proven = false;
    };

    struct Postponed {
        Order order;
        Start start;
    };

    template <typename Action>
    void for_each_change(std::span<const Order> orders, const Action& action);
    bool is_postponed(DutyId duty) const;
    Duration head_start(const Order& order) const;
    void adopt(const Order& order, Instant now);
    void enlist(DutyId duty);
    void carry_out_postponed(Instant now);
    void connect_what_is_due(DutyId id, Instant now);
    Instant due_of(DutyId id, const Wish& wish) const;
    void note_switch(DutyId duty, bool head_end, const Start& start, bool reverts);
    void report(Instant now);
    void set_alarms(DutyId id, Instant now);

    const Timetable& table_;
    Gates& gates_;
    Mirrors& mirrors_;
    Core::Shell& shell_;
    Alarms& alarms_;
    Table<DutyId, State> states_;
    /// The duty that last had a connection from each input.
    Table<Port, std::optional<DutyId>> users_;
    std::vector<Order> orders_;
    std::vector<Postponed> postponed_;
    std::vector<DutyId> waiting_;
    /// Kept until the batch has gone out.
    std::vector<DutyId> to_report_;
    std::vector<Switched> switched_;
    std::vector<Wish> former_wishes_;
    Instant next_deadline_ = never;
    Instant last_move_ = long_ago;
};

}  // namespace relight::agent
