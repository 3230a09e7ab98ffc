#pragma once

#include "tools/cli/command.h"

namespace relight::te {

/// `relight te advertise`, `import`, `route` and `export`.
void add_command(const cli::Command& relight);

}  // namespace relight::te
