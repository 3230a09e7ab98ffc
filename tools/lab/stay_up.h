#pragma once

#include "tools/lab/lab.h"

namespace relight::lab {

/// Brings a lab up, says so, and does what `relight inject` asks until Ctrl-C. False after a misconnection.
bool stay_up(const std::shared_ptr<const model::Network>& plan, const Settings& settings, bool json);

}  // namespace relight::lab
