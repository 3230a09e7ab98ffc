#pragma once

#include "model/network.h"
#include "tools/lab/folder.h"
#include "tools/lab/relay.h"

namespace relight::lab {

/// Writes the plan, a key, a node file for each agent, and the directory that `relight show` finds them by.
/// `priority` is the agents' under SCHED_FIFO, or 0.
void write_files(const Paths& paths, const model::Network& plan, const Relay& relay, unsigned priority);

}  // namespace relight::lab
