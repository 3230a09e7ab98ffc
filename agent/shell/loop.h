#pragma once

#include <ev++.h>

#include <stdexcept>

namespace relight::agent {

/// Owns a libev loop. Its watchers must go first.
class Loop {
public:
    Loop() : loop_(ev_loop_new(EVFLAG_NOENV | EVFLAG_NOTIMERFD)) {
        if (loop_ == nullptr) throw std::runtime_error("cannot make an event loop");
    }
    ~Loop() { ev_loop_destroy(loop_); }
    Loop(const Loop&) = delete;
    Loop& operator=(const Loop&) = delete;

    struct ev_loop* get() const {
        return loop_;
    }

private:
    struct ev_loop* loop_;
};

/// Notes that a signal has come, and ends `ev_run`.
class StopSignal {
public:
    StopSignal(struct ev_loop* loop, int number) : watcher_(loop) {
        watcher_.set<StopSignal, &StopSignal::on_signal>(this);
        watcher_.start(number);
    }

    bool came() const { return came_; }

private:
    void on_signal() {
        came_ = true;
        ev_break(watcher_.loop, EVBREAK_ALL);
    }

    ev::sig watcher_;
    bool came_ = false;
};

}  // namespace relight::agent
