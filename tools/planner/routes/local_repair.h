#pragma once

#include "tools/planner/routes/context.h"

namespace relight::planner {

/// Routes round each link of the lightpath's working route, or under `Protect::node` round each transit node
/// (the draft's Figures 2 and 3). What has no way round it is left out.
std::vector<model::Route> local_repairs(const Context& context, const model::Lightpath& lightpath,
                                        model::Protect protect, const Costs& costs);

}  // namespace relight::planner
