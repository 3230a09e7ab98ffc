// When a wanted connection may be made. This is where the promise is kept: docs/promise.md has the argument.
//
// - An end of a segment waits until every node on the segment has heard, has released, and is drained.
// - A node that feeds a spare channel waits until the channel's last holder has let go of its receiver.
//
// While all that has been heard could come of one failure in a sound network, the tables say how long that
// is: S(I). Otherwise the wait is a round trip along the route, from the last news of any kind.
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

    /// A hop's output is no longer wanted for it.
    void vacate(const ProtectionHop& hop, Instant now);

    /// When the cross-connect may be carried out; `never` while an agent that it needs is out of reach.
    Instant due(const LocalFlow& local, const CrossConnect& wanted) const;

    /// The same for a route that this node has not seen connected since it began with its plan. Nodes beyond
    /// a cut or a lost agent may still hold another plan's connections on the same channels.
    Instant due_for_first_time(const model::Route& route) const;

    /// Whether every transit connection is due, while no neighbour is lost.
    bool stand_open(Instant now) const { return opening_ <= now && guarded_.empty(); }

    /// The terms of an end's `due`.
    Start start_of(const CrossConnect& wanted, const ProtectionHop& end, Instant due) const;

    /// The last record, as a start with no wait.
    const Start& latest() const { return latest_; }

    /// From then on, nothing that has happened so far lengthens a wait.
    Instant calm_from() const;

private:
    /// A former holder of an output.
    struct Guard {
        const ProtectionHop* holder;
        Instant vacated;
    };

    enum class Entries { of_this_failure, any };

    std::optional<Start> earliest_start(const ProtectionHop& hop, Entries start_entries) const;
    Instant due_of_end(const ProtectionHop& hop) const;
    Instant due_of_takeover(const ProtectionHop& hop) const;
    Duration wait_on(const model::Route& route, Duration round_trip) const;
    Instant expiry(const Guard& guard, Instant last_change) const;
    void drop_expired_guards(Instant now);
    bool out_of_reach(const model::Route& route) const;

    const ProtectionTable& table_;
    const FaultDatabase& database_;
    /// When each end of each link was heard to say that it has failed.
    Table<LinkId, std::array<Instant, 2>> notified_;
    /// The single failures that could explain all in the fault database.
    std::vector<RiskId> explanations_;
    Table<NodeId, bool> reachable_;
    Start latest_;
    Instant opening_ = never;
    /// When some node may last have come back into touch.
    Instant last_reunion_ = long_ago;
    Instant last_change_ = long_ago;
    /// The last that was not a report of the one failure.
    Instant last_other_change_ = long_ago;
    Table<Port, std::vector<Guard>> guards_;
    std::vector<Port> guarded_;
};

}  // namespace relight::agent
