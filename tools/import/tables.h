// The CSV tables of links, nodes, demands and shared-risk groups. All throw InputError.
#pragma once

#include "tools/import/demands.h"
#include "tools/import/topology.h"

namespace relight::import {

/// With a table of nodes, links must end at those; without one, the links' ends are the nodes.
Topology read_link_table(const Source& links, const std::optional<Source>& nodes);

Lightpaths read_demand_table(const Source& source, const model::Network& network);

/// The network with the table's groups added to its own.
model::Network with_srlg_table(const Source& source, model::Network network);

/// A misspelt name makes a group of its own, and the risk that it stood for goes unseen.
void warn_of_lone_groups(const model::Network& network, const Source& source);

}  // namespace relight::import
