#pragma once

#include "tools/cli/command.h"

namespace relight::node_file {

void add_command(cli::Command relight);

}  // namespace relight::node_file
