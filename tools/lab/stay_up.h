#pragma once

#include "tools/cli/command.h"
#include "tools/lab/lab.h"

namespace relight::lab {

/// Brings a lab up, says so, and does what `relight inject` asks until Ctrl-C.
cli::ExitStatus stay_up(const std::shared_ptr<const model::Network>& plan, const Settings& settings,
                        bool json);

}  // namespace relight::lab
