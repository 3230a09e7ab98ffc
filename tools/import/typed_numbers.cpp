#include "tools/import/typed_numbers.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

#include "model/text.h"
#include "tools/import/words.h"

namespace relight::import {
namespace {

constexpr std::string_view marks = ".,";
constexpr std::string_view digits = "0123456789";

char other_mark(char mark) {
    return mark == '.' ? ',' : '.';
}

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
    std::string result;
    for (std::size_t found = 0; (found = text.find(from)) != text.npos;) {
        result.append(text.substr(0, found)).append(to);
        text.remove_prefix(found + from.size());
    }
    return result.append(text);
}

bool three_digits_follow(std::string_view number, std::size_t position) {
    return std::min(number.find_first_not_of(digits, position + 1), number.size()) == position + 4;
}

/// The decimal mark that a number shows by itself.
std::optional<char> own_mark(std::string_view number) {
    const std::size_t last = number.find_last_of(marks);
    if (last == number.npos || is_ambiguous(number)) return std::nullopt;
    const bool repeated = number.find(number[last]) != last;
    return repeated ? other_mark(number[last]) : number[last];
}

std::string ungrouped(std::string_view typed) {
    if (typed.find_first_not_of("0123456789.,-") == typed.npos) return std::string(typed);

    std::string number = replaced(model::lower_case(typed), "\u2212", "-");
    for (const std::string_view space : {"\u00a0", "\u202f", "\u2009", "\u2019", "'"}) {
        number = replaced(number, space, " ");
    }
    number = std::string(model::trimmed(number));
    for (std::size_t position = 0; position < number.size(); ++position) {
        if (number[position] == ' ' && !three_digits_follow(number, position)) return number;
    }
    return replaced(number, " ", "");
}

}  // namespace

std::optional<double> to_number(std::string_view text) {
    text = model::trimmed(text);
    if (text.starts_with('+')) text.remove_prefix(1);

    double number = 0;
    const char* const end = text.data() + text.size();
    const auto [rest, error] = std::from_chars(text.data(), end, number);
    if (error != std::errc() || rest != end || !std::isfinite(number)) return std::nullopt;
    return number;
}

TypedQuantity split_quantity(std::string_view cell) {
    const std::size_t end = cell.find_last_of(digits) + 1;
    std::string_view unit = without_blanks(cell.substr(end));
    if (unit.ends_with('.')) unit.remove_suffix(1);
    return {ungrouped(cell.substr(0, end)), model::lower_case(unit)};
}

bool is_ambiguous(std::string_view number) {
    if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
    const std::size_t mark = number.find_first_not_of(digits);
    if (mark < 1 || mark > 3 || number[0] == '0' || marks.find(number[mark]) == marks.npos) return false;
    return number.size() == mark + 4 && three_digits_follow(number, mark);
}

std::optional<char> decimal_mark_of(const std::vector<std::string>& column, char separator) {
    std::set<char> shown;
    std::set<char> in_doubt;
    for (const std::string& number : column) {
        if (const std::optional<char> mark = own_mark(number)) shown.insert(*mark);
        if (is_ambiguous(number)) in_doubt.insert(number[number.find_first_of(marks)]);
    }
    if (!shown.empty()) return shown.size() == 1 ? std::optional(*shown.begin()) : std::nullopt;

    // Where the comma marks decimals, spreadsheets separate with semicolons.
    const char usual = separator == ';' ? ',' : '.';
    return in_doubt.contains(other_mark(usual)) ? std::nullopt : std::optional(usual);
}

std::optional<double> read_number(std::string number, std::optional<char> column_mark) {
    const char mark = own_mark(number).value_or(column_mark.value_or('.'));
    for (std::size_t position = 0; position < number.size(); ++position) {
        if (number[position] == other_mark(mark) && !three_digits_follow(number, position))
            return std::nullopt;
    }

    std::erase(number, other_mark(mark));
    std::ranges::replace(number, mark, '.');
    return to_number(number);
}

}  // namespace relight::import
