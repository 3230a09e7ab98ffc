#pragma once

#include "model/network.h"
#include "tools/client/lab_folder.h"
#include "tools/lab/relay.h"
#include "tools/lab/scpi_switches.h"

namespace relight::lab {

struct Site {
    const client::Paths& paths;
    const Relay& relay;
    /// The agents' under SCHED_FIFO, or 0.
    unsigned priority = 0;
    /// Null unless the fabrics speak SCPI.
    const ScpiSwitches* switches = nullptr;
};

/// Writes the plan and a key.
void write_first_files(const client::Paths& paths, const model::Network& plan);

/// For node `planned` of a plan, which the agent is to find in `plan_file`.
void write_node_file(const Site& site, const model::Network& plan, const plant::PlanIds& ids, NodeId planned,
                     const std::string& plan_file);

/// What `relight show` finds the agents by. `world` has every node that the lab has had.
void write_directory(const client::Paths& paths, const model::Network& world);

}  // namespace relight::lab
