// The watchers of a driver, which go before all else on the loop. One may be stopped or restarted from its
// own callback, but not destroyed.
#pragma once

#include "hal/clock.h"

namespace relight::hal {

using Loop = struct ev_loop*;

/// Calls back while a descriptor is ready. Stop it before the descriptor is closed.
class Watch {
public:
    Watch(Loop loop, std::function<void()> on_ready) : watcher_(loop), on_ready_(std::move(on_ready)) {
        watcher_.set<Watch, &Watch::call>(this);
        ev_set_priority(static_cast<ev_io*>(&watcher_), EV_MAXPRI);
    }

    void start(int descriptor, int events = EV_READ) { watcher_.start(descriptor, events); }
    void stop() { watcher_.stop(); }

private:
    void call() { on_ready_(); }

    ev::io watcher_;
    std::function<void()> on_ready_;
};

/// Fires once. A deadline in the past fires on the loop's next turn, and `never` stops it.
class Timer : public DeadlineTimer {
public:
    Timer(Loop loop, std::function<void()> on_time)
        : DeadlineTimer(loop, EV_MAXPRI, [on_time = std::move(on_time)](Instant) { on_time(); }) {}

    void set_in(Duration delay) { set(monotonic_now() + delay); }
};

}  // namespace relight::hal
