// The interlock: a mirror may move when the two ends of each link agree, whatever is late, lost or dead.
//
// A grant on a channel is the upstream node's promise that only one flow's light arrives on it, or none. A
// client's transmitter counts as granted, and its receiver as promised. There are three rules.
//
// 1. Connect an input to an output only under a grant and a promise for the same flow.
// 2. Grant an output only when its last grant has come back, and all other light is confirmed gone.
// 3. Return a grant only when the fabric has confirmed that the input feeds no promised output.
//
// A node grants while its output is still dark, so each link is settled by its own two ends, all at once.
#pragma once

#include "agent/core/melg_interlock.h"
#include "agent/core/switch_policy.h"
#include "agent/core/switch_timing.h"

namespace relight::agent {

class Interlock final : public SwitchPolicy {
public:
    /// All must outlive it.
    Interlock(const ProtectionTable& table, const FaultDatabase& database, const SwitchTiming& timing,
              CrossConnectTable& fabric, lmp::Speaker& speaker);

    void open(Instant now) override;
    void on_fabric_differs(Instant now) override;
    void on_grant(Port line) override { enlist(line); }
    void want(const LocalFlow& local, const CrossConnect& wanted) override;
    void vacate(const LocalFlow& local, const ProtectionHop& hop, Instant now) override;
    bool review(Instant now) override;
    Instant next_deadline() const override { return next_deadline_; }
    Due due(const LocalFlow& local, const CrossConnect& wanted, bool proven, Instant now) const override;
    Instant calm_from() const override { return next_deadline_ == never ? long_ago : never; }
    void describe(Status& status) const override;

private:
    using Label = lmp::Label;

    struct PortState {
        /// The flow that the output should be promised to, and the input that it should then be fed from.
        Label wanted{};
        std::optional<Port> wanted_input;
        /// Of a client's port: the flow that its transmitter sends.
        Label sent{};
        /// Some route of the plan leaves by it.
        bool in_plan = false;
        bool listed = false;
        /// When the last light that is not the wanted flow's has left the fibre; `never` until it is gone
        /// here.
        Instant drained = never;
    };

    void enlist(Port port);
    void set_wanted(Port output, Label label);
    bool review_output(Port output, Instant now);
    bool review_input(Port input, Instant now);
    void remove(hal::Connection connection);
    void remove_contradictions(Port port);
    void review_melgs(Instant now);
    Wait obstacle_to(hal::Connection connection, Label label) const;
    Instant start_of_ends(const CrossConnect& wanted, Instant now) const;

    bool is_line(Port port) const;
    std::uint32_t wire_id(Port line) const;
    const lmp::Outbound& outbound(Port line) const;
    /// Whose light arrives at an input, and whose an output is promised to; no label if that is not known.
    Label granted(Port input) const;
    Label promised(Port output) const;
    bool is_idle(Port output) const;
    bool is_in_melg(Port line) const;
    bool is_fed_only_with(Port output, Label label) const;

    const ProtectionTable& table_;
    const FaultDatabase& database_;
    const SwitchTiming& timing_;
    CrossConnectTable& fabric_;
    lmp::Speaker& speaker_;
    Table<Port, PortState> ports_;
    Table<LinkId, Duration> drain_waits_;
    /// The line ports at which something is still to be done.
    std::vector<Port> listed_;
    std::vector<MelgInterlock> melgs_;
    bool removed_ = false;
    Instant next_deadline_ = never;
};

}  // namespace relight::agent
