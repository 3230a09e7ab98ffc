#pragma once

#include "tools/cli/command.h"

namespace relight::planner {

void add_plan_command(const cli::Command& relight);
void add_what_if_command(const cli::Command& relight);
void add_restore_command(const cli::Command& relight);
void add_risks_command(const cli::Command& relight);

}  // namespace relight::planner
