#pragma once

#include "tools/cli/command.h"

namespace relight::cli {

void add_import_command(const Command& relight);

}  // namespace relight::cli
