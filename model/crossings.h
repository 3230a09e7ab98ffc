// What a plan may ask of one node's fabric.
#pragma once

#include <vector>

#include "model/network.h"

namespace relight::model {

/// A way through a fabric, between ports as `NodePorts` numbers them.
struct Crossing {
    Port in;
    Port out;
    LightpathId lightpath;
};

/// Every crossing that a working or protection route may need at a node.
std::vector<Crossing> crossings_at(const Network& plan, NodeId node);

}  // namespace relight::model
