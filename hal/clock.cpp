#include "hal/clock.h"

#include <sys/timerfd.h>

#include <algorithm>
#include <system_error>

namespace relight::hal {

Instant monotonic_now() {
    return Instant(std::chrono::floor<Duration>(std::chrono::steady_clock::now().time_since_epoch()));
}

DeadlineTimer::DeadlineTimer(struct ev_loop* loop, int priority, std::function<void(Instant)> expired)
    : timer_(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC)),
      watcher_(loop),
      expired_(std::move(expired)) {
    if (!timer_) throw std::system_error(errno, std::generic_category(), "cannot make a timer");

    watcher_.set<DeadlineTimer, &DeadlineTimer::on_ready>(this);
    ev_set_priority(static_cast<ev_io*>(&watcher_), priority);
    watcher_.start(timer_.get(), ev::READ);
}

void DeadlineTimer::set(Instant deadline) {
    if (deadline == deadline_ && !spent_) return;
    deadline_ = deadline;
    spent_ = false;
    ev_clear_pending(watcher_.loop, static_cast<ev_io*>(&watcher_));

    itimerspec setting{};
    if (deadline != never) {
        // Zero would disarm the timer.
        const Duration due = std::max(deadline.time_since_epoch(), 1us);
        setting.it_value = {.tv_sec = static_cast<time_t>(due / 1s),
                            .tv_nsec = static_cast<long>(due % 1s / 1ns)};
    }
    timerfd_settime(timer_.get(), TFD_TIMER_ABSTIME, &setting, nullptr);
}

void DeadlineTimer::on_ready() {
    if (spent_) return set(never);
    spent_ = true;
    expired_(deadline_);
}

}  // namespace relight::hal
