#pragma once

#include "tools/cli/command.h"

namespace relight::planner {

void add_plan_command(const cli::Command& relight);

}  // namespace relight::planner
