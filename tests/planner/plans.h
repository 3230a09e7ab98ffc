#pragma once

#include <string>
#include <vector>

#include "model/network.h"

namespace relight::test {

/// The nodes and links of a sketch such as "A-B 100, B-C 50 srlg: 'duct'". A link is called after its ends
/// unless it is given a `name`.
std::string sketch(const std::string& links);

/// Plans the body of a network file, and requires that the plan loads again and passes `verify`.
model::Network checked_plan(const std::string& body);
void require_sound(const model::Network& plan);

/// The names of a route's nodes, as in "A B C".
std::string way(const model::Network& network, const model::Route& route);
std::vector<std::string> protection_ways(const model::Network& network, const std::string& lightpath);

const model::Lightpath& lightpath(const model::Network& network, std::string_view name);

}  // namespace relight::test
