#pragma once

#include "agent/core/alarms.h"
#include "agent/core/protection_table.h"

namespace relight::agent {

/// What the watches on links, channels and neighbours work with.
struct NodeContext {
    class Originator {
    public:
        virtual ~Originator() = default;
        /// Floods a record of our own, which has held since `since`, and takes it into the fault database.
        virtual void originate(FaultRecord record, Instant since, Instant now) = 0;
        /// Whether one of our links is dark, also while a hold-off keeps its report back.
        virtual bool senses_failure(LinkId link) const = 0;
    };

    /// These two are replaced with the plan.
    const ProtectionTable* table;
    const FaultDatabase* database;
    Core::Shell& shell;
    lmp::Speaker& speaker;
    Alarms& alarms;
    Originator& originator;

    bool holds_repair_of(LinkId link) const {
        return end_that_cannot_return(*table->plan_index, *database, link).has_value();
    }
};

/// When a watch next has something to do.
struct NextDeadline {
    Instant next = never;
    /// Whether any of that belongs to what has just happened, unlike a wait-to-restore.
    bool busy = false;

    void soon(Instant time) {
        later(time);
        busy = busy || time != never;
    }
    void later(Instant time) { next = std::min(next, time); }
};

}  // namespace relight::agent
