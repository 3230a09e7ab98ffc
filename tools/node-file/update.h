// Fits a node file to another plan. Nothing that was typed into it is lost, and no port gets another number.
#pragma once

#include <string>
#include <vector>

#include "model/network.h"

namespace relight::node_file {

struct Updated {
    std::string text;
    /// A line for each change.
    std::vector<std::string> changes;
};

/// Adds what the plan needs, and makes comments of the entries that it does not know. A later update takes
/// those back if its plan needs them. Throws InputError.
Updated update(const std::string& text, const std::string& file_name, const model::Network& plan);

}  // namespace relight::node_file
