// A node file for an integrator to start from.
#pragma once

#include <string>

#include "model/network.h"

namespace relight::node_file {

enum class FabricKind {
    scpi,
    /// Its power monitors are the detectors too.
    scpi_with_monitors,
    mems,
    plugin,
};

/// Whole and valid, with the plan's names; its addresses, line names and port numbers are for the integrator
/// to change. Throws InputError if the node cannot be built from MEMS switches.
std::string starter(const model::Network& plan, NodeId node, const std::string& plan_path, FabricKind fabric);

}  // namespace relight::node_file
