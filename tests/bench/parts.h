// The parts of the benchmark. docs/performance.md gives the method of each.
#pragma once

#include "tests/bench/results.h"

namespace relight::bench {

/// Every contender runs under SCHED_FIFO at this priority.
inline constexpr int priority = 10;

void measure_flooding(Results& results);
void measure_firing(Results& results);
void measure_reaction(Results& results);
void measure_lab(Results& results);
void measure_size(Results& results);
void measure_endurance(Results& results);
void measure_simulator(Results& results);

/// What the benchmark runs itself as, to be a client that keeps a lab's agents busy.
[[noreturn]] void poll_for_ever(const std::vector<std::string>& sockets);

}  // namespace relight::bench
