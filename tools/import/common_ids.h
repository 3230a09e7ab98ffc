#pragma once

#include <set>
#include <string>

#include "tools/import/source.h"

namespace relight::import {

/// The names that may stand for one group, or list it: "101:300" and "102:300", "D1-D5" and "D3", "SRLG 300"
/// and "300". Not "A7 duct 1" and "A7 duct 2", whose ids are of different things.
std::set<std::string> names_with_a_common_id(const std::set<std::string>& names);

/// One warning for all these names, if there are any.
void warn_of_possible_lists(const std::set<std::string>& in_doubt, const Source& source);

}  // namespace relight::import
