// The lightpaths of `--demands`. Junctions end none. These throw InputError.
#pragma once

#include "model/network.h"

namespace relight::import {

using Lightpaths = Table<LightpathId, model::Lightpath>;

/// "Lyon-Paris".
std::string default_name(const model::Network& network, const model::Lightpath& lightpath);

/// One two-way lightpath for each pair of nodes.
Lightpaths all_pairs(const model::Network& network);

/// `count` of `all_pairs`, spread evenly by chance, and the same each time.
Lightpaths some_pairs(const model::Network& network, std::size_t count);

/// Adds to a plan those that it does not have yet, and tells how many they are. It has one if it has one of
/// that name or, for a lightpath with no name of its own, any between the same nodes.
std::size_t add_to_plan(Lightpaths lightpaths, model::Network& plan);

}  // namespace relight::import
