#pragma once

#include "tools/planner/placer.h"
#include "tools/planner/planner.h"

namespace relight::planner {

/// Takes out each shared protection route in turn, and puts it back where it needs the least spare that is
/// not there anyway (successive survivable routing: Liu, Tipper and Siripongwutikorn, 2005). No move shares
/// more risk or misses the time limit.
void optimise_sharing(Placer& placer, const Progress& progress);

}  // namespace relight::planner
