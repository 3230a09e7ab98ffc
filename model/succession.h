// Which plans can follow each other in a running network.
#pragma once

#include <optional>
#include <string>

#include "model/network.h"

namespace relight::model {

/// Why running agents cannot go over from one plan to the other, if they cannot. Lightpaths, channel counts,
/// lengths, risks and most times may differ; what the control channels are made of may not.
std::optional<std::string> obstacle_between(const Network& running, const Network& next);

}  // namespace relight::model
