#pragma once

#include "model/network.h"
#include "tools/format/json_writer.h"

namespace relight::format {

/// Adds the fields `nodes` and `links` to the object that is open.
void write_nodes_and_links(JsonWriter& json, const model::Network& network);

}  // namespace relight::format
