// 1:N and M:N: N lightpaths between the same two nodes, and M protection routes that are theirs alone.
#pragma once

#include "tools/planner/channels/placer.h"

namespace relight::planner {

/// The members of each group, in the order of their ids.
std::vector<std::vector<LightpathId>> protection_groups(const model::Network& network);

/// Keeps the N + M routes as diverse as can be. Each member lists all the protection routes. A new member of
/// a planned group takes the routes that it has. Members whose lasers cannot have the same channel each hold
/// their own on those routes.
void place_group(Placer& placer, const std::vector<LightpathId>& members);

}  // namespace relight::planner
