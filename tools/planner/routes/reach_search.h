// The cheapest route that light can cross: a search in which a node is reached again by each route that costs
// more, but brings less noise.
#pragma once

#include "tools/planner/routes/graph.h"

namespace relight::planner {

/// Empty if none is found. Where no node regenerates and no link has a MELG, one is found if there is one.
model::Route shortest_within_reach(const Graph& graph, NodeId from, NodeId to, const Costs& costs);

/// The route whose noisiest stretch between regenerators has the least noise, however much that is.
model::Route quietest_route(const Graph& graph, NodeId from, NodeId to, Costs costs);

}  // namespace relight::planner
