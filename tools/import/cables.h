// From the links that a file lists to cables: each a pair of fibres between two nodes, with a length.
#pragma once

#include "tools/import/topology.h"

namespace relight::import {

struct Cable {
    NodeId a;
    NodeId b;
    Topology::Link link;
    bool km_estimated = false;
};

using Positions = Table<NodeId, std::optional<model::Position>>;

/// Makes one cable of two that are its two directions. As parallel cables they would seem to be disjoint.
void join_directions(std::vector<Cable>& cables, bool directed, const Source& source);

/// Whether x and y, which the file does not explain, make sense as longitude and latitude.
bool fit_the_globe(const Positions& positions, const std::vector<Cable>& cables);

/// Gives each cable a length, warning of each kind of estimate, or fails. The cables must have names.
void estimate_lengths(std::vector<Cable>& cables, const Positions& positions,
                      std::optional<double> default_km, const Source& source);

}  // namespace relight::import
