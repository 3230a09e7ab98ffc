#pragma once

#include "tools/report/run.h"

namespace relight::random {

/// Whether the promise's conditions held when a misconnection began: the agents on the two lightpaths' routes
/// alive, no agent dead unnoticed, packets and mirrors within the plan's bounds. The promise says nothing of
/// other times.
bool within_conditions(const model::Network& plan, const scenario::Recording& recording,
                       const report::Misconnection& misconnection);

}  // namespace relight::random
