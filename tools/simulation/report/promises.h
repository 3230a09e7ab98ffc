// What the plan's verdicts promise of a run. These checks share no logic with the core or the planner: they
// read what was done to the plant, and what the referee saw. Each adds to `run.broken`.
#pragma once

#include "tools/simulation/report/limit.h"
#include "tools/simulation/report/run.h"

namespace relight::report {

/// If all that is wrong at the end is one failure, every lightpath that is protected against it is lit.
void check_none_left_dark(const model::Network& plan, const scenario::Recording& recording, Run& run);

/// On virtual time, with `trec: auto`: after one failure, the mirrors of every PROTECTED lightpath settle
/// within the bound.
void check_time_bound(const model::Network& plan, const scenario::Recording& recording,
                      const FirstFailure& failure, Run& run);

}  // namespace relight::report
