#pragma once

#include "model/network.h"
#include "tools/client/lab_folder.h"
#include "tools/lab/relay.h"
#include "tools/lab/scpi_switches.h"

namespace relight::lab {

/// Writes the plan, a key, a node file for each agent, and the directory that `relight show` finds them by.
/// `priority` is the agents' under SCHED_FIFO, or 0. `switches` is null unless the fabrics speak SCPI.
void write_files(const client::Paths& paths, const model::Network& plan, const Relay& relay,
                 unsigned priority, const ScpiSwitches* switches);

}  // namespace relight::lab
