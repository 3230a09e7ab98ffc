#pragma once

#include "tools/cli/command.h"

namespace relight::sim {

/// `relight sim`.
void define_command(const cli::Command& relight);

}  // namespace relight::sim
