#pragma once

#include "agent/shell/log.h"
#include "hal/drivers.h"
#include "model/node_file.h"

namespace relight::agent {

using hal::Drivers;

/// Whether to wait for a simulated plant, which blocks.
enum class PlantWait { until_it_answers, not_at_all };

/// The drivers that a node file names, not yet started. `config` and `log` must outlive them.
/// `former` is as for `hal::make_drivers`.
Drivers make_drivers(const model::NodeConfig& config, struct ev_loop* loop, Log& log, PlantWait wait,
                     Drivers former = {});

/// Where the plan counts on more than the hardware of a node file can do.
std::vector<std::string> warnings_about(const model::NodeConfig& config);

/// In place of drivers that could not be made while the agent runs: a lost fabric, and lost detectors.
Drivers make_broken_drivers(const model::NodeConfig& config, struct ev_loop* loop, const std::string& cause);

}  // namespace relight::agent
