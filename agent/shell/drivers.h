#pragma once

#include "agent/shell/log.h"
#include "hal/drivers.h"
#include "model/node_file.h"

namespace relight::agent {

using hal::Drivers;

/// The drivers that a node file names, not yet started. `config` and `log` must outlive them.
Drivers make_drivers(const model::NodeConfig& config, struct ev_loop* loop, Log& log);

}  // namespace relight::agent
