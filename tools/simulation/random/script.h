#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/network.h"

namespace relight::random {

/// The text of a random scenario, which may stage the file `next_plan`. Every one ends by healing the
/// network, and expects it to be as planned.
std::string random_script(const model::Network& plan, const std::vector<std::string>& next_plans,
                          std::uint64_t seed);

}  // namespace relight::random
