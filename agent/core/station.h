#pragma once

#include "agent/core/alarms.h"
#include "agent/core/timetable.h"

namespace relight::agent {

/// What the watches on links, channels and neighbours work with.
struct Station {
    class Herald {
    public:
        virtual ~Herald() = default;
        /// Floods a finding of our own, which has held since `since`, and takes it into the view.
        virtual void announce(Finding finding, Instant since, Instant now) = 0;
    };

    /// These two are replaced with the plan.
    const Timetable* table;
    const View* view;
    Core::Shell& shell;
    lmp::Speaker& speaker;
    Alarms& alarms;
    Herald& herald;
};

/// When a watch next has something to do.
struct Agenda {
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
