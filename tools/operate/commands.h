#pragma once

#include "tools/cli/command.h"

namespace relight::operate {

/// `relight lockout`, `force`, `manual`, `freeze`, `clear`, `drain`, `undrain`, `exercise` and `activate`.
void define_commands(const cli::Command& relight);

void define_reload(const cli::Command& relight);

}  // namespace relight::operate
