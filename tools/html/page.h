// The page of `--html`: one file that needs no network.
//
// This side only writes the facts, as JSON. page.html, page.css and the scripts beside them are built into
// the program, and draw everything in the browser.
#pragma once

#include <span>
#include <string>

#include "tools/planner/analysis/summary.h"
#include "tools/simulation/report/run.h"

namespace relight::client {
struct Overview;
}

namespace relight::html {

/// The map with the flood, and the timeline.
std::string page_of_runs(const model::Network& plan, std::span<const report::Run> runs);

/// The map with each link's load, and the worst recovery from its cut.
std::string page_of_plan(const model::Network& plan, const planner::Summary& summary);

/// The map with faults, alarms and what is on protection. The overview must have its plan.
std::string page_of_overview(const client::Overview& overview);

}  // namespace relight::html
