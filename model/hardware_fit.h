// Whether a node's hardware can do what the plan asks of it.
#pragma once

#include "model/hardware.h"
#include "model/ports.h"

namespace relight::model {

/// Checks that a cut of each link would be noticed, and that the fabric can make each connection. A link that
/// has no entry gets one, if the hardware has any detector. Throws InputError.
void fit_to_plan(const file::Hardware& content, const Place& place, const Network& plan, NodeId node,
                 const NodePorts& ports, Hardware& hardware);

}  // namespace relight::model
