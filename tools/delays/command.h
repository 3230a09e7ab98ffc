// `relight delays`: how soon, and how late, each node can hear of a cut.
#pragma once

#include "tools/cli/command.h"

namespace relight::delays {

void add_command(const cli::Command& relight);

}  // namespace relight::delays
