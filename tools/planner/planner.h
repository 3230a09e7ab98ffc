// The planner gives each lightpath a working route, protection routes, channels and a verdict.
//
// It works in three steps. `lay_out` chooses routes by length, shared risk and recovery time alone.
// `Placer` fits them into the `Spectrum`, and then moves protection routes to wherever they share the most
// spare channels. `judge_and_seal` gives the verdicts, from the finished routes and nothing else.
// docs/planning.md is the manual.
#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

#include "model/network.h"

namespace relight::cli {
struct NetOptions;
}

namespace relight::planner {

/// Told, often, how far a step has come.
using Progress = std::function<void(std::string_view step, std::size_t done, std::size_t total)>;

/// A sealed plan. Routes and channels that the network already has are kept, and a lightpath that is
/// UNPROTECTED stays so. The same network always gives the same plan. Throws InputError if pinned channels
/// clash.
model::Network plan(model::Network network, const Progress& progress = {});

/// Loads NET, of any kind, and plans what is not planned yet. Long work shows its progress on stderr.
model::Network plan_for(const cli::NetOptions& options);

}  // namespace relight::planner
