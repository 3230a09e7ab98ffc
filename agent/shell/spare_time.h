// Work that can wait: making log lines, and answering clients. It keeps clear of a recovery and of the next
// deadline, and takes no more than a fifth of the agent's time.
#pragma once

#include <ev++.h>

#include <functional>

#include "model/time.h"

namespace relight::agent {

class SpareTime {
public:
    /// Something urgent has happened, and more is likely to follow.
    void note_urgency(Instant now) { calm_from_ = now + calm_after; }
    /// Whether an S(I) may be pending.
    bool is_recovering(Instant now) const { return now < calm_from_ + 1s; }
    void note_deadline(Instant deadline) { deadline_ = deadline; }
    void note_chore(Instant ended, Duration cost) { rested_from_ = ended + 4 * cost; }

    /// How much longer a chore that was wanted at `wanted` should wait.
    Duration wait(Instant wanted, Instant now) const;

private:
    static constexpr Duration calm_after = 20ms;
    static constexpr Duration deadline_clearance = 2ms;
    /// An agent that is always busy still gets round to its chores.
    static constexpr Duration longest_wait = 200ms;

    Instant calm_from_ = long_ago;
    Instant deadline_ = never;
    Instant rested_from_ = long_ago;
};

class Chore {
public:
    Chore(struct ev_loop* loop, SpareTime& spare_time, std::function<void()> work);

    /// Has the work done once, when there is time. Asking again meanwhile changes nothing.
    void request();

private:
    void on_timer();
    void wait_for(Duration time);

    SpareTime& spare_time_;
    std::function<void()> work_;
    ev::timer timer_;
    Instant wanted_;
};

}  // namespace relight::agent
