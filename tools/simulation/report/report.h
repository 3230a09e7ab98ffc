// Runs, for people and for programs.
#pragma once

#include <iosfwd>
#include <span>
#include <string>

#include "tools/simulation/report/run.h"

namespace relight::report {

enum class Detail { one_screen, full };

/// One run, from the cut to the light's return, by the draft's T1 to T4.
std::string story(const model::Network& plan, const Run& run, Detail detail);

/// A line for each run, and their totals.
std::string overview(std::span<const Run> runs);

/// A line for each thing that an agent noted.
std::string log_of(const model::Network& plan, const scenario::Recording& recording);

void write_json(std::ostream& out, const model::Network& plan, std::span<const Run> runs);

}  // namespace relight::report
