// Plans with every route pinned, so that no figure depends on the planner.
#pragma once

#include "model/network.h"

namespace relight::bench {

/// Nodes in a row. A working link, a spare link and a control channel join each to the next.
/// Two-way lightpaths run from end to end. The first link is a working one.
model::Network chain_plan(std::size_t nodes, std::size_t lightpaths);

inline constexpr NodeId detector(0);
inline constexpr NodeId far_end(1);
inline constexpr NodeId transit(2);

/// The first `links` links run from the detector to the far end, each with `lightpaths_each` two-way
/// lightpaths that are protected through the transit node. Those of even links share spare channels, and so
/// do the odd.
model::Network triangle_plan(std::size_t links, std::size_t lightpaths_each, const std::string& trec);

inline constexpr std::size_t line_card_channels = 96;

/// The same three nodes, each with eight neighbours and every channel in use. The first link's lightpaths are
/// protected through the transit node.
model::Network line_card_plan();

/// A grid of 20 km links, with ten lightpaths for each node, protected round the other corner of their
/// rectangle.
model::Network grid_plan(int columns, int rows);

}  // namespace relight::bench
