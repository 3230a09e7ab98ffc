#pragma once

#include <algorithm>

#include "model/network.h"

namespace relight::plant {

/// How far a plant on real time has fallen behind during one recovery.
///
/// While its process is kept from running, packets stand still in the fibres and the agents' timers do not.
/// An end would then connect before the far nodes had heard, which no real fibre can bring about. So the
/// plant holds each new connection back by the time that it lost, and releases at once: its lateness shows as
/// light that comes back later, and not as the wrong light.
class PlantLag {
public:
    explicit PlantLag(const model::Timing& timing)
        : tolerance_(timing.timer_lateness), recovery_(std::max(timing.bound, timing.trec.value_or(0us))) {}

    /// A packet or a signal that was due at `due` is handed over `now`.
    void note(Instant due, Instant now) {
        // Many things are late by one stall, which counts once.
        const Instant late_from = std::max(due + tolerance_, last_late_);
        if (now <= late_from) return;

        lost_ = at(due) + (now - late_from);
        last_late_ = now;
    }

    /// How long to hold a connection that is commanded at this time.
    Duration at(Instant time) const { return time <= last_late_ + recovery_ ? lost_ : 0us; }

private:
    /// The plan's margin allows for this much.
    Duration tolerance_;
    Duration recovery_;
    Duration lost_{};
    Instant last_late_ = long_ago;
};

}  // namespace relight::plant
