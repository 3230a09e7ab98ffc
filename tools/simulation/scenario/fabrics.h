// Reads the plant's fabrics, with no help from the core.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tools/simulation/scenario/world.h"

namespace relight::scenario {

/// The nodes that the mirrors lead a transmitter's light through, cuts or no cuts. Of the two ways of a 1+1
/// lightpath it is the one that gets to the receiver.
std::vector<NodeId> trace(World& world, plant::Client transmitter);

/// How some fabric differs from what the plan wants of a sound network, if one does.
std::optional<std::string> departure_from_plan(World& world);

}  // namespace relight::scenario
