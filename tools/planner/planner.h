// The planner gives each lightpath a working route, protection routes, channels and a verdict.
//
// It works in three steps. `lay_out` chooses routes by length, shared risk, reach and recovery time alone.
// `Placer` fits them into the `Spectrum`, and then moves protection routes to wherever they share the most
// spare channels. `judge_and_seal` gives the verdicts, from the finished routes and nothing else.
// docs/planning.md is the manual.
#pragma once

#include "model/network.h"
#include "tools/format/progress.h"
#include "tools/import/load.h"
#include "tools/planner/analysis/verdicts.h"

namespace relight::planner {

/// A sealed plan. Routes and channels that the network already has are kept, and a lightpath that is
/// UNPROTECTED stays so. The same network always gives the same plan, on any number of cores. Throws
/// InputError if pinned channels clash.
model::Network plan(model::Network network, const format::Progress& progress = {}, Workers workers = {});

/// The same, with the times that the verdicts rest on.
struct Planned {
    model::Network plan;
    Recoveries recoveries;
};
Planned plan_with_recoveries(model::Network network, const format::Progress& progress, Workers workers = {});

/// Loads NET, of any kind, and plans what is not planned yet. Long work shows its progress on stderr.
model::Network plan_for(const import::NetOptions& options);

/// Leaves the network as if it had never been planned.
void forget_routes(model::Network& network);

/// The most lightpaths that one failure would hit, were the network planned with no regard for load.
std::size_t loss_without_balancing(model::Network network, const format::Progress& progress);

}  // namespace relight::planner
