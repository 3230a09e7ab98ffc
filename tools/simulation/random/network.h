#pragma once

#include <cstdint>

#include "model/network.h"

namespace relight::random {

/// A small, awkward network, planned: links of 10 m to 2,000 km, parallel links, ducts, MELGs, slow and
/// out-of-band control channels, a hold-off, unlike mirrors, and every scheme. With no interlock it stays
/// within what time alone can do.
model::Network random_plan(std::uint64_t seed, bool interlock);

}  // namespace relight::random
