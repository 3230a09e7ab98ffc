// Working routes that keep off the links with many connections (Nam et al., 2007).
#pragma once

#include "tools/format/progress.h"
#include "tools/planner/routes/context.h"

namespace relight::planner {

/// A first choice of working route for each lightpath that has none, such that the link or SRLG with the most
/// lightpaths has as few as a modest detour allows.
Table<LightpathId, model::Route> balanced_routes(const Context& context, const format::Progress& progress);

}  // namespace relight::planner
