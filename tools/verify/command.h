#pragma once

#include "tools/cli/command.h"

namespace relight::verify {

void add_command(const cli::Command& relight);

}  // namespace relight::verify
