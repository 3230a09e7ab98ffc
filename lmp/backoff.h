#pragma once

#include <algorithm>

#include "model/time.h"

namespace relight::lmp {

/// When to repeat a message (RFC 4204 section 10, with Delta = 1).
class Backoff {
public:
    /// Ri, and the wait at which the doubling stops.
    struct Pace {
        Duration first{};
        Duration longest{};
    };

    void start(Instant now, Pace pace) {
        pace_ = pace;
        due_ = now + pace.first;
    }

    /// The message has just been repeated.
    void repeat(Instant now) { start(now, {std::min(2 * pace_.first, pace_.longest), pace_.longest}); }

    void stop() { due_ = never; }
    bool running() const { return due_ != never; }
    bool is_at_slowest() const { return pace_.first == pace_.longest; }
    Instant due() const { return due_; }

private:
    Pace pace_;
    Instant due_ = never;
};

}  // namespace relight::lmp
