// Numbers as people and spreadsheets write them: 1250.5, 1250,5, 1,250.5, 1.250,5 or 1 250,5.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace relight::import {

/// The finite number that all of `text` spells, as a program writes one.
std::optional<double> to_number(std::string_view text);

struct TypedQuantity {
    /// Without the spaces and apostrophes that group its digits. The functions below take this form.
    std::string number;
    /// What follows the last digit, in lower case.
    std::string unit;
};

TypedQuantity split_quantity(std::string_view cell);

/// Whether it could have decimals or thousands, as "1,250" could.
bool is_ambiguous(std::string_view number);

/// '.' or ',', if the numbers of a column show it, or else agree with what is usual for the table's
/// separator.
std::optional<char> decimal_mark_of(const std::vector<std::string>& column, char separator);

/// `column_mark` settles an ambiguous number.
std::optional<double> read_number(std::string number, std::optional<char> column_mark);

}  // namespace relight::import
