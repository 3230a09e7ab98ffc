#include "agent/shell/spare_time.h"

#include <algorithm>

#include "hal/clock.h"

namespace relight::agent {
namespace {

Duration processor_time() {
    return std::chrono::ceil<Duration>(hal::read_clock(CLOCK_THREAD_CPUTIME_ID));
}

}  // namespace

Duration SpareTime::wait(Instant wanted, Instant now) const {
    Instant free_from = std::max(now, calm_from_);
    if (deadline_ < free_from + deadline_clearance) free_from = std::max(free_from, deadline_ + 1ms);

    free_from = std::min(free_from, wanted + longest_wait);
    return std::max({free_from, rested_from_, now}) - now;
}

Chore::Chore(struct ev_loop* loop, SpareTime& spare_time, std::function<void()> work)
    : spare_time_(spare_time), work_(std::move(work)), timer_(loop) {
    timer_.set<Chore, &Chore::on_timer>(this);
    ev_set_priority(static_cast<ev_timer*>(&timer_), EV_MINPRI);
}

void Chore::request() {
    if (timer_.is_active() || timer_.is_pending()) return;
    wanted_ = hal::monotonic_now();
    wait_for(spare_time_.wait(wanted_, wanted_));
}

void Chore::on_timer() {
    const Instant began = hal::monotonic_now();
    if (const Duration wait = spare_time_.wait(wanted_, began); wait > 0us) return wait_for(wait);

    // The processor's time, so that an agent is not made to rest for having been kept from running.
    const Duration used_before = processor_time();
    work_();
    spare_time_.note_chore(hal::monotonic_now(), processor_time() - used_before);
}

void Chore::wait_for(Duration time) {
    timer_.start(hal::to_seconds(time));
}

}  // namespace relight::agent
