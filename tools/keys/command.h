#pragma once

#include "tools/cli/command.h"

namespace relight::keys {

/// `relight keys`.
void add_command(const cli::Command& relight);

}  // namespace relight::keys
