#include "agent/core/fault_cycle.h"

#include <algorithm>

namespace relight::agent {
namespace {

constexpr int most_doublings = 6;
constexpr int onsets_of_a_flap = 3;

}  // namespace

void FaultCycle::sense(Condition condition, Instant at) {
    if (condition == sensed_) return;
    if (severity(condition) > severity(sensed_)) {
        onsets_ = at - last_onset_ > memory() ? 1 : std::min(onsets_ + 1, most_doublings + 1);
        last_onset_ = at;
    }
    sensed_ = condition;
    since_ = at;
}

FaultCycle::Step FaultCycle::next(const FaultDatabase::Entry* reported) const {
    const Condition held = reported == nullptr ? Condition::ok : reported->record.condition;
    if (sensed_ == held) return {};
    if (severity(sensed_) > severity(held)) return {sensed_, since_ + timing_->hold_off};

    const Instant good_since = std::max(since_, reported->heard);
    if (held == Condition::recovering) {
        return {Condition::ok, timing_->revertive ? good_since + timing_->wait_to_restore : never};
    }
    return {sensed_ == Condition::ok ? Condition::recovering : sensed_, good_since + debounce()};
}

Duration FaultCycle::debounce() const {
    return timing_->clear_after * (1 << std::max(onsets_ - 1, 0));
}

Instant FaultCycle::flapping_until() const {
    return onsets_ >= onsets_of_a_flap ? last_onset_ + memory() : long_ago;
}

/// Longer than the longest debounce, or a link could flap in step with it for ever.
Duration FaultCycle::memory() const {
    return 100 * timing_->clear_after;
}

}  // namespace relight::agent
