#pragma once

#include <cstddef>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace relight::model {

/// Something that a user gave cannot be used. The message names the place, the cause and what to do.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

std::string_view trimmed(std::string_view text);

/// ASCII letters only.
std::string lower_case(std::string_view text);

/// A user's text with control characters escaped, so that it stays on one line of a log or a table.
std::string printable(std::string_view text);

/// `printable`, in double quotes.
std::string quote(std::string_view text);

/// "1 link", "2 links".
std::string counted(std::size_t count, std::string_view noun);

/// ` (did you mean "Hamburg"?)` if one of `known` is close to `name`, else nothing.
std::string suggestion(std::string_view name, std::span<const std::string> known);

}  // namespace relight::model
