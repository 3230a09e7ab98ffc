#pragma once

#include "tools/format/progress.h"
#include "tools/planner/channels/leeway.h"

namespace relight::planner {

/// Takes out each shared protection route in turn, and puts it back where it needs the least spare that is
/// not there anyway (successive survivable routing: Liu, Tipper and Siripongwutikorn, 2005). No move shares
/// more risk or misses the time limit. A lightpath whose laser keeps its channel moves as a whole.
void optimise_sharing(Placer& placer, std::vector<Movable> movables, const format::Progress& progress);

}  // namespace relight::planner
