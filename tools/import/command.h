#pragma once

#include "tools/cli/command.h"

namespace relight::import {

/// `relight import`.
void add_command(const cli::Command& relight);

}  // namespace relight::import
