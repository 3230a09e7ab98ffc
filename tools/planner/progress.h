#pragma once

#include "tools/planner/planner.h"

namespace relight::planner {

/// Writes a line to standard error every few seconds, so quick work shows nothing.
Progress progress_on_stderr();

}  // namespace relight::planner
