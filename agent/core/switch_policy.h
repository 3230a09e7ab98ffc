// What decides whether a mirror may move. There are two policies: the interlock, and time alone.
// docs/promise.md has the argument for each.
#pragma once

#include "agent/core/cross_connects.h"

namespace relight::agent {

struct Due {
    /// `never` while the wait is for something else than time.
    Instant at;
    Wait wait = Wait::start_time;
};

class SwitchPolicy {
public:
    virtual ~SwitchPolicy() = default;

    /// The agent drives the fabric from `now` on, and does not know what the network did before.
    virtual void open(Instant now) = 0;
    /// Called before the fault database and the switch timing take a record in.
    virtual void on_record(const FaultRecord& /*record*/, Instant /*now*/) {}
    /// The fabric was found to differ from what had been commanded.
    virtual void on_fabric_differs(Instant now) = 0;
    virtual void on_grant(Port /*line*/) {}

    /// A local flow wants this from now on.
    virtual void want(const LocalFlow& /*local*/, const CrossConnect& /*wanted*/) {}
    /// A hop's output is no longer wanted for it.
    virtual void vacate(const LocalFlow& local, const ProtectionHop& hop, Instant now) = 0;

    /// Does what it has to do before connections are made. True if it has removed one.
    virtual bool review(Instant /*now*/) { return false; }
    virtual Instant next_deadline() const { return never; }

    /// When a cross-connect may be made. `proven`: this run has seen the flow's working route connected here.
    virtual Due due(const LocalFlow& local, const CrossConnect& wanted, bool proven, Instant now) const = 0;

    /// Whether every transit connection is due, without being looked at.
    virtual bool stands_open(Instant /*now*/) const { return false; }

    /// From then on, nothing that has happened so far lengthens a wait.
    virtual Instant calm_from() const = 0;

    virtual void describe(Status& /*status*/) const {}
};

}  // namespace relight::agent
