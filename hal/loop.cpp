#include "hal/loop.h"

#include <sys/timerfd.h>

#include <algorithm>
#include <system_error>

namespace relight::hal {

Instant monotonic_now() {
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return Instant(std::chrono::seconds(now.tv_sec) + Duration(now.tv_nsec / 1000));
}

Watch::Watch(Loop loop, std::function<void()> on_ready) : loop_(loop), on_ready_(std::move(on_ready)) {
    ev_init(&watcher_, [](Loop, ev_io* watcher, int) { static_cast<Watch*>(watcher->data)->on_ready_(); });
    watcher_.data = this;
}

void Watch::start(int descriptor, int events) {
    stop();
    ev_io_set(&watcher_, descriptor, events);
    ev_io_start(loop_, &watcher_);
}

void Watch::stop() {
    ev_io_stop(loop_, &watcher_);
}

Timer::Timer(Loop loop, std::function<void()> on_time)
    : descriptor_(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC)),
      watch_(loop, [this] { expire(); }),
      on_time_(std::move(on_time)) {
    if (!descriptor_) throw std::system_error(errno, std::generic_category(), "cannot make a timer");
    watch_.start(descriptor_.get());
}

void Timer::set(Instant deadline) {
    itimerspec setting{};
    if (deadline != never) {
        // A time of zero would stop the timer.
        const auto microseconds = std::max(deadline.time_since_epoch(), 1us).count();
        setting.it_value.tv_sec = microseconds / 1'000'000;
        setting.it_value.tv_nsec = microseconds % 1'000'000 * 1000;
    }
    timerfd_settime(descriptor_.get(), TFD_TIMER_ABSTIME, &setting, nullptr);
}

void Timer::expire() {
    // The read fails if the deadline was replaced earlier in this turn of the loop.
    std::uint64_t expirations = 0;
    if (read(descriptor_.get(), &expirations, sizeof expirations) > 0) on_time_();
}

}  // namespace relight::hal
