// Which lightpaths one more failure would leave dark, as the agents would decide it now.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "agent/core/event.h"
#include "model/risks.h"

namespace relight::client {

/// For each lightpath, a link, SRLG or node whose failure the plan would have it survive, and it now would
/// not. `unable` are the nodes that cannot switch.
Table<LightpathId, std::optional<model::Risk>> exposures(std::shared_ptr<const model::Network> plan,
                                                         std::span<const agent::FaultRecord> records,
                                                         const Table<NodeId, bool>& unable);

}  // namespace relight::client
