// The parts of the benchmark. docs/performance.md gives the method of each.
#pragma once

#include <algorithm>

#include "tests/bench/results.h"

namespace relight::bench {

/// Every contender runs under SCHED_FIFO at this priority.
inline constexpr int priority = 10;

struct Effort {
    /// A trial only shows that a part works.
    bool trial = false;

    int samples(int usual) const { return trial ? std::max(usual / 100, 3) : usual; }
};

void measure_flooding(Results& results, Effort effort);
void measure_firing(Results& results, Effort effort);
void measure_reaction(Results& results, Effort effort);
void measure_lab(Results& results, Effort effort);
void measure_size(Results& results, Effort effort);
void measure_endurance(Results& results, Effort effort);
void measure_simulator(Results& results, Effort effort);

/// What the benchmark runs itself as, to be a client that keeps a lab's agents busy.
[[noreturn]] void poll_for_ever(const std::vector<std::string>& sockets);

}  // namespace relight::bench
