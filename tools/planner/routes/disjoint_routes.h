#pragma once

#include "tools/planner/routes/graph.h"

namespace relight::planner {

/// `count` routes that share as few links as can be, and under `Protect::node` as few nodes, and are together
/// the shortest such; the shortest comes first. It is a minimum-cost flow (Suurballe), so no trap stops it,
/// but it knows nothing of SRLGs and MELGs. Empty if there is no route.
std::vector<model::Route> disjoint_routes(const Graph& graph, NodeId from, NodeId to, std::size_t count,
                                          const Costs& costs, model::Protect protect);

}  // namespace relight::planner
