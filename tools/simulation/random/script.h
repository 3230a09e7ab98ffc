#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "model/network.h"

namespace relight::random {

/// A plan that a scenario may stage. Most do not, and then it need not be made.
struct NextPlan {
    std::string file;
    std::function<const model::Network&()> get;
};

/// The text of a random scenario. Every one ends by healing the network, and expects it to be as planned.
std::string random_script(const model::Network& plan, const std::vector<NextPlan>& next_plans,
                          std::uint64_t seed);

}  // namespace relight::random
