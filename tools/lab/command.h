#pragma once

#include "tools/cli/command.h"

namespace relight::lab {

void define_command(const cli::Command& relight);

}  // namespace relight::lab
