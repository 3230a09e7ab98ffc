#pragma once

#include <string>
#include <string_view>

namespace relight::model {

/// What an editor or a spreadsheet saved, as UTF-8 with no byte-order mark and with "\n" ending each line.
/// It may be UTF-8, UTF-16 or UTF-32, or else is taken for Windows-1252. Throws InputError, which begins
/// with `file_name`, if it is not text.
std::string decode_text(std::string bytes, std::string_view file_name);

bool is_utf8(std::string_view text);

/// With U+FFFD in place of each byte that is not UTF-8.
std::string valid_utf8(std::string_view text);

/// With an escape, such as \u202e, for each character beyond ASCII that steers a terminal, turns the
/// direction of the text or shows as nothing. JSON and protobuf text format both read that escape.
std::string with_invisibles_escaped(std::string_view text);

void append_utf8(std::string& text, char32_t code_point);

}  // namespace relight::model
