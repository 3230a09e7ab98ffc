// A reader for each foreign format. All throw InputError.
#pragma once

#include "tools/import/topology.h"
#include "tools/import/tree.h"

namespace relight::import {

/// As NetworkX, D3 and TopoHub write it.
Topology read_node_link(const Tree& json, const Source& source, const Supplements& supplements);
Topology read_gml(const Tree& gml, const Source& source, const Supplements& supplements);
Topology read_graphml(const Tree& xml, const Source& source, const Supplements& supplements);

Topology read_gnpy(const Tree& json, const Source& source, const Supplements& supplements);

Topology read_sndlib_native(const Source& source, const Supplements& supplements);
Topology read_sndlib_xml(const Tree& xml, const Source& source, const Supplements& supplements);

Topology read_net2plan(const Tree& xml, const Source& source, const Supplements& supplements);

Topology read_workbook(const Source& source, const Supplements& supplements);

}  // namespace relight::import
