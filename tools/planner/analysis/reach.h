// Why light does not reach, and where a regenerator would mend that.
#pragma once

#include <string>

#include "tools/planner/routes/context.h"

namespace relight::planner {

/// "15.20 dB, 1.80 dB short of the 17 dB required".
std::string shortfall_of(const model::Network& network, const model::Lightpath& lightpath,
                         model::Noise noise);

/// If it is `required_gsnr_db` that keeps the lightpath from having a route, or better protection: the
/// shortfall, and the nodes at which to regenerate. Otherwise empty.
std::string lack_of_reach(const Context& context, const model::Lightpath& lightpath);

}  // namespace relight::planner
