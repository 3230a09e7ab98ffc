// What the core is made of, and what outlasts a change of plan. Its functions are in four files: core.cpp
// for the way of a fault, core_operation.cpp for commands, core_plans.cpp for a change of plan, and
// core_life.cpp for starting and reporting.
#pragma once

#include "agent/core/fabric_watch.h"
#include "agent/core/link_watch.h"
#include "agent/core/plan_register.h"
#include "agent/core/precedence.h"
#include "agent/core/recovery.h"

namespace relight::agent {

/// Those of the table, and which neighbours have no key.
lmp::Settings lmp_settings(const ProtectionTable& table, const std::vector<RouterId>& unauthenticated);

class Core::Parts final : lmp::Speaker::Host, NodeContext::Originator {
public:
    Parts(const std::shared_ptr<const ProtectionTable>& table, const CoreSettings& settings, Shell& shell);

private:
    friend class Core;

    const ProtectionTable& table() const { return *context_.table; }
    const FaultDatabase& database() const { return *context_.database; }
    bool active() const { return active_since_ != never; }
    /// The network runs a plan that this node does not have.
    bool outdated() const { return plans_.wanted().value_or(table().lmp.plan) != table().lmp.plan; }
    bool drives() const { return active() && !outdated(); }

    void react();
    void review();
    void originate(FaultRecord record, Instant since, Instant now) override;
    void send(lmp::ChannelIndex channel, lmp::Packet packet) override;
    bool admits(const lmp::Record& flooded) const override;
    void on_record(const lmp::Record& flooded, Instant arrived) override;
    void take_in(const FaultRecord& record, Instant notified);
    void on_grant(std::uint32_t te_link, Channel channel) override;
    bool senses_failure(LinkId link) const override { return links_.senses_failure(link); }
    void on_channel_status(std::uint32_t te_link, std::span<const lmp::ChannelReport> reports) override;
    void on_line_system_status(std::uint32_t te_link, std::span<const lmp::ChannelReport> reports) override;
    Condition channel_condition(std::uint32_t te_link, Channel channel, bool transmit) const override;

    Answer obey(Command command, std::span<const NodeId> left_behind);
    void on_exercise(const lmp::Record& flooded, Duration travelled, Instant arrived) override;
    Acceptance check_activation(Command command, std::span<const NodeId> left_behind) const;
    bool has_neighbour_on_staged_plan() const;
    Table<NodeId, bool> this_side_of_staged_plan() const;
    std::optional<NodeId> first_awaited(Staging how, std::span<const NodeId> left_behind) const;
    FaultRecord activation() const;
    void finish_restart();
    void tell_what_is_staged();
    void review_plans();
    std::vector<NodeId> not_staged_at(Staging how = Staging::by_order) const;
    void change_plan();
    std::vector<Alarm> lower_renumbered_alarms();
    void take_over_records(const Recovery& former);
    void withdraw_stale_commands();

    bool has_caught_up();
    void on_adjacency(lmp::NeighbourIndex neighbour, lmp::Adjacency adjacency) override;
    void on_shorter_round_trip() override { needs_review_ = true; }
    void on_link_mismatch(std::uint32_t te_link, std::string_view cause) override;

    Shell& shell_;
    lmp::Speaker speaker_;
    Alarms alarms_;
    NodeContext context_;
    std::shared_ptr<Recovery> recovery_;
    NeighbourWatch neighbours_{context_};
    LinkWatch links_{context_, neighbours_};
    FabricWatch fabric_watch_{context_};
    PlanRegister plans_;
    /// Built for `staged_`.
    std::shared_ptr<Recovery> next_recovery_;
    std::shared_ptr<const ProtectionTable> staged_;
    std::vector<RouterId> staged_unauthenticated_;
    Staging staging_ = Staging::by_order;
    /// Until the start.
    std::vector<lmp::Record> remembered_;

    NextDeadline deadline_;
    Instant now_;
    Instant started_ = never;
    Instant active_since_ = never;
    /// Something has happened that the watches have not seen.
    bool needs_review_ = false;
    /// The same for the switching, where it does not concern the watches.
    bool needs_drive_ = false;
    bool may_hold_stale_commands_ = false;
};

}  // namespace relight::agent
