#pragma once

#include "model/hardware_lines.h"

namespace relight::model {

/// Gives `hardware` its size and its fabric. Throws InputError.
void read_fabric(const file::Fabric& entry, const Place& place, LineReader& lines, Hardware& hardware);

}  // namespace relight::model
