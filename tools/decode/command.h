#pragma once

#include "tools/cli/command.h"

namespace relight::decode {

/// `relight decode`.
void add_command(const cli::Command& relight);

}  // namespace relight::decode
