// The commands that talk to running agents.
#pragma once

#include "tools/cli/command.h"

namespace relight::show {

void define_show(const cli::Command& relight);
void define_watch(const cli::Command& relight);
void define_revert(const cli::Command& relight);

}  // namespace relight::show
