// Real time, for everything that runs on a loop. Instants are on CLOCK_MONOTONIC, which the processes of one
// machine share.
#pragma once

#include <ev++.h>

#include <ctime>
#include <functional>

#include "model/descriptor.h"
#include "model/time.h"

namespace relight::hal {

/// Goes straight to the C library: by way of std::chrono, an agent that has just woken misses two more pages.
std::chrono::nanoseconds read_clock(clockid_t clock);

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
    void set(Instant deadline) { set(deadline, 0us); }

    /// For the last `spin` before the deadline the loop does not sleep, which saves the time that waking
    /// takes.
    void set(Instant deadline, Duration spin);

private:
    void arm(Instant wake_up);
    void on_ready();
    void on_idle();

    Descriptor timer_;
    ev::io watcher_;
    ev::idle spinning_;
    std::function<void(Instant)> expired_;
    Instant deadline_ = never;
    Instant wake_up_ = never;
    /// An expiry stays readable until the timer is next set, which saves reading it.
    bool spent_ = false;
};

}  // namespace relight::hal
