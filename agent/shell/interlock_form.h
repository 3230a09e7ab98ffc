// The interlock's state in the control socket's terms.
#pragma once

#include "agent/core/core.h"
#include "agent/shell/control.pb.h"
#include "model/ports.h"

namespace relight::agent {

void fill(control::Grant& row, const model::Network& plan, NodeId node, const model::NodePorts& ports,
          const GrantStatus& grant);
void fill(control::Wait& row, const model::Network& plan, NodeId node, const model::NodePorts& ports,
          const WaitStatus& wait);

}  // namespace relight::agent
