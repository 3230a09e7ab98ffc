// A quick look at protobuf text format ahead of its parser, for what that would take otherwise than a person
// means it, or would find only at great cost.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace relight::model {

/// The text with blanks for the leading zeros of its numbers, if it has any. To the parser 040 is octal.
std::optional<std::string> without_leading_zeros(std::string_view text);

/// Strings with nothing between them, as in `srlg: "north" "tunnel"`. The parser makes one of them.
struct JoinedStrings {
    std::size_t line = 0;
    std::string field;
};

std::vector<JoinedStrings> joined_strings_in(std::string_view text);

/// Throws InputError if a network file has more nodes, links or other entries than it may.
void check_entry_counts(std::string_view file, std::string_view text);

}  // namespace relight::model
