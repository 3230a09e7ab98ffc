#pragma once

#include <memory>

#include "agent/shell/log.h"
#include "hal/detector.h"
#include "hal/fabric.h"
#include "model/node_file.h"

struct ev_loop;

namespace relight::agent {

/// One driver may be both.
struct Drivers {
    std::shared_ptr<hal::Detector> detector;
    std::shared_ptr<hal::Fabric> fabric;
};

/// The drivers that a node file names, not yet started. `config` and `log` must outlive them.
Drivers make_drivers(const model::NodeConfig& config, struct ev_loop* loop, Log& log);

}  // namespace relight::agent
