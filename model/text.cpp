#include "model/text.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "model/text_encoding.h"

namespace relight::model {
namespace {

/// Two letters that have changed places count as one edit.
std::size_t edit_distance(std::string_view from, std::string_view to) {
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    std::vector<std::size_t> above = row;
    for (std::size_t line = 1; line <= from.size(); ++line) {
        const std::vector<std::size_t> two_above = std::exchange(above, row);
        row[0] = line;
        for (std::size_t column = 1; column <= to.size(); ++column) {
            const std::size_t replaced = above[column - 1] + (from[line - 1] == to[column - 1] ? 0 : 1);
            row[column] = std::min({replaced, above[column] + 1, row[column - 1] + 1});
            const bool swapped = line > 1 && column > 1 && from[line - 1] == to[column - 2] &&
                                 from[line - 2] == to[column - 1];
            if (swapped) row[column] = std::min(row[column], two_above[column - 2] + 1);
        }
    }
    return row.back();
}

/// "b-a" for "a-b". Either end's name may have hyphens of its own.
bool has_ends_swapped(std::string_view name, std::string_view other) {
    if (name.size() != other.size()) return false;
    for (std::size_t at = 0; at < name.size(); ++at) {
        if (name[at] == '-' && other.ends_with(name.substr(0, at)) &&
            other.starts_with(name.substr(at + 1)) && other[name.size() - at - 1] == '-')
            return true;
    }
    return false;
}

/// In half edits. Swapped ends are a likelier slip than any wrong letter.
std::size_t unlikeness(std::string_view name, std::string_view other) {
    return name != other && has_ends_swapped(name, other) ? 1 : 2 * edit_distance(name, other);
}

}  // namespace

std::string_view trimmed(std::string_view text) {
    constexpr std::string_view blanks = " \t\r\n";
    const std::size_t first = text.find_first_not_of(blanks);
    if (first == std::string_view::npos) return {};
    return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) {
        if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
    }
    return lower;
}

std::string printable(std::string_view text) {
    std::string shown;
    for (const char letter : text) {
        const auto code = static_cast<unsigned char>(letter);
        if (letter == '\n') {
            shown += "\\n";
        } else if (code < 0x20 || code == 0x7f) {
            shown += fmt::format("\\x{:02x}", code);
        } else {
            shown += letter;
        }
    }
    return with_invisibles_escaped(shown);
}

std::string quote(std::string_view text) {
    std::string escaped;
    for (const char letter : text) {
        if (letter == '"' || letter == '\\') escaped += '\\';
        escaped += letter;
    }
    return fmt::format("\"{}\"", printable(escaped));
}

std::string counted(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string suggestion(std::string_view name, std::span<const std::string> known) {
    constexpr std::size_t longest_compared = 300;
    if (name.size() > longest_compared) return "";

    const std::string wanted = lower_case(name);
    std::size_t least = 2 * (name.size() / 3 + 1);
    const std::string* closest = nullptr;
    for (const std::string& candidate : known) {
        const std::size_t distance = unlikeness(wanted, lower_case(candidate));
        if (distance < least) {
            least = distance;
            closest = &candidate;
        }
    }
    return closest ? fmt::format(" (did you mean {}?)", quote(*closest)) : "";
}

}  // namespace relight::model
