#pragma once

#include "model/network.h"
#include "tools/import/source.h"

namespace relight::import {

/// Warns of what is valid and yet is likely a slip, in a network from any file: a group of one link, names
/// that nearly match, a length that the coordinates contradict, a cable that is listed for each direction.
void check_sense(const model::Network& network, const Source& source);

}  // namespace relight::import
