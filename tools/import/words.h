// Headings, keys and names, taken apart so that their spelling does not matter.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace relight::import {

using Names = std::initializer_list<std::string_view>;

bool is_one_of(std::string_view word, Names words);

/// Without blanks at its ends, the no-break and zero-width ones of pasted text among them.
std::string_view without_blanks(std::string_view text);

/// In lower case and without accents: "fibreLänge_2 (km)" gives "fibre", "lange", "2" and "km".
std::vector<std::string> words_of(std::string_view text);

/// Its words run together: "Length (km)" gives "lengthkm".
std::string simplified(std::string_view text);

bool is_all_digits(std::string_view text);

/// "7" for "7.0" and "7.", which is what pandas and NumPy make of whole numbers in a column with gaps.
std::string_view plain_id(std::string_view text);

}  // namespace relight::import
