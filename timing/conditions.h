// Networks on which time alone cannot keep the promise, even while nothing is late or dead.
#pragma once

#include <string>
#include <vector>

#include "model/network.h"

namespace relight::timing {

struct Excess {
    /// One of the lightpaths that are at risk.
    LightpathId lightpath;
    /// Follows the lightpath's name, and says what to do.
    std::string text;
};

/// One for each cause. Under the interlock there is none.
std::vector<Excess> beyond_time_alone(const model::Network& plan);

}  // namespace relight::timing
