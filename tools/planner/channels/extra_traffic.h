#pragma once

#include "tools/planner/channels/placer.h"

namespace relight::planner {

/// Routes extra traffic over spare channels wherever there are any, and over idle ones elsewhere. A node must
/// wait for it to drain, so it keeps off the spare of any lightpath that this would make late.
/// It also keeps off the protection routes that are `in_use`.
void place_extra_traffic(Placer& placer, LightpathId id, const std::vector<model::Route>& in_use = {});

}  // namespace relight::planner
