#pragma once

#include <string>
#include <vector>

#include "model/node_file.h"

namespace relight::agent {

/// Applies the settings to the calling thread, and returns a warning for each that the system refused.
/// Threads and processes that it starts afterwards are ordinary ones.
std::vector<std::string> apply_scheduling(const model::Scheduling& scheduling);

}  // namespace relight::agent
