#pragma once

#include "tools/cli/command.h"

namespace relight::keys {

/// `relight keys`.
void add_command(cli::Command relight);

}  // namespace relight::keys
