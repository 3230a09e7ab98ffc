// The `lightpath` entries of a network file.
#pragma once

#include "model/name_index.h"
#include "model/network.pb.h"

namespace relight::model {

/// Adds the file's lightpaths to a network that has its nodes and links.
void read_lightpaths(const file::Network& content, const Place& top, const NameIndex<NodeId>& nodes,
                     const NameIndex<LinkId>& links, Network& network);

void write_lightpath(const Network& network, const Lightpath& lightpath, file::Lightpath& entry);

}  // namespace relight::model
