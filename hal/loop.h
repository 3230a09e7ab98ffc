// The clock, and owners of libev watchers. A watcher may be stopped or restarted from its own callback, but
// not destroyed.
#pragma once

#include <ev.h>

#include <functional>

#include "model/descriptor.h"
#include "model/time.h"

namespace relight::hal {

using Loop = struct ev_loop*;

/// CLOCK_MONOTONIC, the clock of the kernel's GPIO stamps.
Instant monotonic_now();

/// Calls back while a descriptor is ready. Stop it before the descriptor is closed.
class Watch {
public:
    Watch(Loop loop, std::function<void()> on_ready);
    ~Watch() { stop(); }
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;

    /// `events` is EV_READ, EV_WRITE or both.
    void start(int descriptor, int events = EV_READ);
    void stop();

private:
    Loop loop_;
    ev_io watcher_{};
    std::function<void()> on_ready_;
};

/// A one-shot timer on a timerfd: an ev_timer is half a millisecond late.
class Timer {
public:
    Timer(Loop loop, std::function<void()> on_time);

    /// Replaces the deadline. One in the past fires on the loop's next turn; `never` stops the timer.
    void set(Instant deadline);
    void set_in(Duration delay) { set(monotonic_now() + delay); }

private:
    void expire();

    Descriptor descriptor_;
    Watch watch_;
    std::function<void()> on_time_;
};

}  // namespace relight::hal
