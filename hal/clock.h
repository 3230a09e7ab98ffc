// Real time, for everything that runs on a loop. Instants are on CLOCK_MONOTONIC, which the processes of one
// machine share.
#pragma once

#include <ev++.h>

#include <functional>

#include "model/descriptor.h"
#include "model/time.h"

namespace relight::hal {

Instant monotonic_now();

/// For libev's own timers.
inline double to_seconds(Duration duration) {
    return std::chrono::duration<double>(duration).count();
}

/// A timerfd under an ev_io. An ev_timer is rounded up to the millisecond; this is not, and is never early.
class DeadlineTimer {
public:
    DeadlineTimer(struct ev_loop* loop, int priority, std::function<void(Instant deadline)> expired);

    /// Replaces the deadline. Setting the same one again costs nothing.
    void set(Instant deadline);

private:
    void on_ready();

    Descriptor timer_;
    ev::io watcher_;
    std::function<void(Instant)> expired_;
    Instant deadline_ = never;
    /// An expiry stays readable until the timer is next set, which saves reading it.
    bool spent_ = false;
};

}  // namespace relight::hal
