// The lightpaths of `--demands`. Junctions end none. These throw InputError.
#pragma once

#include "model/network.h"

namespace relight::import {

using Lightpaths = Table<LightpathId, model::Lightpath>;

/// One two-way lightpath for each pair of nodes.
Lightpaths all_pairs(const model::Network& network);

/// `count` of `all_pairs`, spread evenly by chance, and the same each time.
Lightpaths some_pairs(const model::Network& network, std::size_t count);

}  // namespace relight::import
