#pragma once

#include "tools/cli/command.h"

namespace relight::diff {

/// `relight diff`.
void define_command(const cli::Command& relight);

}  // namespace relight::diff
