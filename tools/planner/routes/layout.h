// The choice of one lightpath's routes by length, shared risk and recovery time, before any has a channel.
#pragma once

#include "tools/planner/routes/diversity.h"

namespace relight::planner {

enum class Working { fixed, movable };

/// Gives protection routes to a lightpath that has a working route. A movable one is replaced if another
/// allows less risk to be shared, or allows protection from end to end in time.
/// Returns whether the routes are in time.
bool lay_out(const Context& context, model::Lightpath& lightpath, Working working, const Terrain& terrain);

/// Bars the links outside the sub-graph that can be told in time of a failure in the section.
void bar_ineligible(const Context& context, const model::Route& working, Section section, Costs& costs);

}  // namespace relight::planner
