// S(I), from the tables and the reports that have been heard; and what else the records say about when to
// switch.
#pragma once

#include <array>
#include <vector>

#include "agent/core/cross_connects.h"

namespace relight::agent {

/// A start time, and the terms that it is made of: start = notified - min_delay + trec.
struct Start {
    NodeId origin;
    Instant notified = long_ago;
    Duration min_delay{};
    Duration trec{};

    Instant time() const;
};

class SwitchTiming {
public:
    /// Both must outlive it.
    SwitchTiming(const ProtectionTable& table, const FaultDatabase& database);

    /// The agent drives the fabric from `now` on, and does not know what the network did before.
    void open(Instant now);

    /// To be called for each record, before the fault database takes it in. Other nodes may act on it as much
    /// as `deferral` after they hear it.
    void note(const FaultRecord& record, Instant notified, Duration deferral, Instant now);

    /// To be called once the fault database has taken in all that is new.
    void on_database_changed();

    /// The fabric was found to differ from what had been commanded.
    void disturb(Instant now);

    /// `of_this_failure`: only while all that has been heard could come of one failure in a sound network.
    enum class Entries { of_this_failure, any };
    std::optional<Start> earliest_start(const ProtectionHop& hop, Entries start_entries) const;

    /// Whether an agent on the route cannot be reached, or holds another plan.
    bool out_of_reach(const model::Route& route) const;
    bool out_of_reach(const CrossConnect& wanted) const;
    std::optional<NodeId> unreachable_on(const CrossConnect& wanted) const;

    /// The terms of an end's `due`.
    Start start_of(const CrossConnect& wanted, const ProtectionHop& end, Instant due) const;

    /// The last record, as a start with no wait.
    const Start& latest() const { return latest_; }

    Instant last_change() const { return last_change_; }
    /// The last that was not a report of the one failure.
    Instant last_other_change() const { return last_other_change_; }

private:
    const ProtectionTable& table_;
    const FaultDatabase& database_;
    /// When each end of each link was heard to say that it has failed.
    Table<LinkId, std::array<Instant, 2>> notified_;
    /// The single failures that could explain all in the fault database.
    std::vector<RiskId> explanations_;
    Table<NodeId, bool> reachable_;
    Start latest_;
    Instant last_change_ = long_ago;
    Instant last_other_change_ = long_ago;
};

}  // namespace relight::agent
