// The `timing` section of a network file, and the times that a node may set for itself.
#pragma once

#include "model/document.h"
#include "model/network.h"
#include "model/network.pb.h"

namespace relight::model {

Timing read_timing(const file::Timing& section, const Place& place);
NodeTiming read_node_timing(const file::Node& node, const file::Timing& section, const NodeTiming& defaults,
                            const Place& place);

enum class Defaults { left_out, spelled_out };

void write_timing(const Timing& timing, Defaults defaults, file::Timing& section);
void write_node_timing(const NodeTiming& timing, const NodeTiming& defaults, file::Node& node);

}  // namespace relight::model
