// Between the ids of one agent's plan, and the world's.
#pragma once

#include <optional>

#include "agent/core/event.h"
#include "sim-hal/port_map.h"

namespace relight::sim {

agent::Event in_world(agent::Event event, const plant::PlanIds& ids);
agent::Alarm in_world(agent::Alarm alarm, const plant::PlanIds& ids);

/// Nothing if the plan lacks its subject.
std::optional<agent::Command> in_plan(agent::Command command, const plant::PlanIds& ids);

}  // namespace relight::sim
