#pragma once

#include "model/time.h"

namespace relight::timing {

/// When an end of a protection segment moves its mirror: S(I).
/// `min_delay` must be a lower bound, or the mirror moves before the path is clear.
constexpr Instant start_time(Instant notified, Duration min_delay, Duration trec) {
    const Instant detected = notified - min_delay;
    return detected + trec;
}

}  // namespace relight::timing
