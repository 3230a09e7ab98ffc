#pragma once

#include <cstdint>

#include "model/network.h"

namespace relight::random {

/// The plan, made harder: extra traffic on its spare channels, random priorities, and repairs that are quick
/// enough to overlap with the next fault. Routes and the times of a recovery stay as they are.
model::Network variant_of(model::Network plan, std::uint64_t seed);

/// A plan to follow a variant: lightpaths trade channels, one is gone, and the extra traffic is another.
/// Often a node is added, with links and a lightpath.
model::Network successor_of(model::Network variant, std::uint64_t seed);

}  // namespace relight::random
