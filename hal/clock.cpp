#include "hal/clock.h"

#include <sys/timerfd.h>

#include <algorithm>
#include <system_error>

namespace relight::hal {

std::chrono::nanoseconds read_clock(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

Instant monotonic_now() {
    return Instant(std::chrono::floor<Duration>(read_clock(CLOCK_MONOTONIC)));
}

DeadlineTimer::DeadlineTimer(struct ev_loop* loop, int priority, std::function<void(Instant)> expired)
    : timer_(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC)),
      watcher_(loop),
      spinning_(loop),
      expired_(std::move(expired)) {
    if (!timer_) throw std::system_error(errno, std::generic_category(), "cannot make a timer");

    watcher_.set<DeadlineTimer, &DeadlineTimer::on_ready>(this);
    ev_set_priority(static_cast<ev_io*>(&watcher_), priority);
    watcher_.start(timer_.get(), ev::READ);
    spinning_.set<DeadlineTimer, &DeadlineTimer::on_idle>(this);
    ev_set_priority(static_cast<ev_idle*>(&spinning_), priority);
}

void DeadlineTimer::set(Instant deadline, Duration spin) {
    if (deadline == deadline_ && spinning_.is_active()) return;
    spinning_.stop();
    deadline_ = deadline;
    arm(deadline == never ? never : deadline - spin);
}

void DeadlineTimer::arm(Instant wake_up) {
    if (wake_up == wake_up_ && !spent_) return;
    wake_up_ = wake_up;
    spent_ = false;
    ev_clear_pending(watcher_.loop, static_cast<ev_io*>(&watcher_));

    itimerspec setting{};
    if (wake_up != never) {
        // Zero would disarm the timer.
        const Duration due = std::max(wake_up.time_since_epoch(), 1us);
        setting.it_value = {.tv_sec = static_cast<time_t>(due / 1s),
                            .tv_nsec = static_cast<long>(due % 1s / 1ns)};
    }
    timerfd_settime(timer_.get(), TFD_TIMER_ABSTIME, &setting, nullptr);
}

void DeadlineTimer::on_ready() {
    if (spent_) return arm(never);
    if (monotonic_now() < deadline_) {
        // A loop that always has packets to read is never idle, so the timer stands by.
        arm(deadline_ + (deadline_ - wake_up_));
        return spinning_.start();
    }

    spent_ = true;
    spinning_.stop();
    expired_(deadline_);
}

void DeadlineTimer::on_idle() {
    if (monotonic_now() >= deadline_) on_ready();
}

}  // namespace relight::hal
