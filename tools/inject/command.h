#pragma once

#include "tools/cli/command.h"

namespace relight::inject {

void define_command(const cli::Command& relight);

}  // namespace relight::inject
