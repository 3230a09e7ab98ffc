// The life of a fault at its detector: hold-off, the debounce of its clearing, and wait-to-restore. What was
// last reported is part of the state, so a record from before a restart simply takes its place in the cycle.
#pragma once

#include "agent/core/fault_database.h"

namespace relight::agent {

class FaultCycle {
public:
    /// The next report, and when it is due if nothing changes.
    struct Step {
        Condition condition = Condition::ok;
        Instant due = never;
    };

    /// The timing must outlive it.
    explicit FaultCycle(const model::Timing& timing) : timing_(&timing) {}
    void retime(const model::Timing& timing) { timing_ = &timing; }

    /// `condition` is `ok`, `degraded` or `failed`.
    void sense(Condition condition, Instant at);
    Condition sensed() const { return sensed_; }
    Instant sensed_since() const { return since_; }

    /// `reported` is our record in force, or null.
    Step next(const FaultDatabase::Entry* reported) const;

    /// How long the signal must stay better before that is believed. It doubles with each flap.
    Duration debounce() const;

    /// Until when it counts as flapping.
    Instant flapping_until() const;

private:
    Duration memory() const;

    const model::Timing* timing_;
    Condition sensed_ = Condition::ok;
    Instant since_ = long_ago;
    Instant last_onset_ = long_ago;
    int onsets_ = 0;
};

}  // namespace relight::agent
