#pragma once

#include <string>

#include "model/network.h"

namespace relight::test {

/// Parses the body of a network file, which needs no `format_version`. Errors name "test.txtpb".
model::Network network_of(const std::string& body);

/// As `network_of`, sealed. Every route must be pinned, with its channels.
model::Network plan_of(const std::string& body);

/// The text of nodes A, B, C... and links "A-B", "B-C"... that close a ring.
std::string ring_of(int nodes, double km);

}  // namespace relight::test
