// What a network file says of other vendors' equipment: `plain_lmp` nodes, their ids, and line systems.
#pragma once

#include "model/name_index.h"
#include "model/network.h"
#include "model/network.pb.h"

namespace relight::model {

/// Once all else has been read. It also checks that no route needs such a node to switch.
void read_plain_equipment(const file::Network& content, const Place& top, const NameIndex<NodeId>& nodes,
                          Network& network);

void write_plain_equipment(const Network& network, const Link& link, file::Link& entry);

}  // namespace relight::model
