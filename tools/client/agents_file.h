// The file of `--agents`: a line for each node, with its name and then where its agent is.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tools/client/targets.h"

namespace relight::client {

inline constexpr std::size_t most_listed_agents = 2000;

/// A relative path is taken from the folder of `file_name`. Throws model::InputError.
std::vector<Target> parse_agents_file(const std::string& text, const std::string& file_name);

/// Whether ssh takes a path letter for letter where it forwards a socket.
bool is_plain_path(std::string_view path);

}  // namespace relight::client
