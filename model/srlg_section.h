// The shared-risk groups of a network file: its `srlg` entries, and those that its links name.
#pragma once

#include "model/name_index.h"
#include "model/network.pb.h"

namespace relight::model {

/// Adds the groups to a network that has its nodes and links. A link belongs to the groups that it names, to
/// those that hold one of its ends, and to all that these lie within
/// (draft-papadimitriou-ccamp-srlg-processing-01, A.4).
void read_srlgs(const file::Network& content, const Place& top, const NameIndex<NodeId>& nodes,
                Network& network);

/// Adds the groups to a file that has its links, leaving out what `read_srlgs` infers.
void write_srlgs(const Network& network, file::Network& content);

}  // namespace relight::model
