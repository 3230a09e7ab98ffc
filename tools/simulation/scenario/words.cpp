#include "tools/simulation/scenario/words.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "model/text.h"

namespace relight::scenario {
namespace {

using model::InputError;
using model::quote;

constexpr std::string_view blanks = " \t\r";

std::optional<double> number_in(std::string_view text) {
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
    return value;
}

/// Takes a quoted word off the front of `line`.
std::string take_quoted(std::string_view& line) {
    std::string word;
    for (std::size_t at = 1; at < line.size(); ++at) {
        if (line[at] == '"') {
            line.remove_prefix(at + 1);
            return word;
        }
        const bool escaped = line[at] == '\\' && at + 1 < line.size();
        if (escaped) ++at;
        word += escaped && line[at] == 'n' ? '\n' : line[at];
    }
    throw InputError("a quotation mark is not closed");
}

/// Takes a word off the front of `line`, unless only blanks or a comment are left.
std::optional<std::string> take_word(std::string_view& line) {
    line.remove_prefix(std::min(line.find_first_not_of(blanks), line.size()));
    if (line.empty() || line.front() == '#') return std::nullopt;
    if (line.front() == '"') return take_quoted(line);

    std::string word(line.substr(0, line.find_first_of(blanks)));
    line.remove_prefix(word.size());
    return word;
}

}  // namespace

Words Words::of_line(std::string_view line) {
    std::vector<std::string> words;
    while (std::optional<std::string> word = take_word(line)) words.push_back(std::move(*word));
    return Words(std::move(words));
}

std::string_view without_comment(std::string_view line) {
    std::string_view comment = line;
    while (take_word(comment)) continue;
    return model::trimmed(line.substr(0, line.size() - comment.size()));
}

bool Words::take(std::string_view keyword) {
    if (empty() || model::lower_case(words_[next_]) != keyword) return false;
    ++next_;
    return true;
}

std::string Words::name(std::string_view what) {
    if (!empty()) return words_[next_++];
    if (words_.empty()) throw InputError(fmt::format("{} is missing", what));
    throw InputError(fmt::format("{} must follow {}", what, quote(words_.back())));
}

double Words::number(std::string_view what, double least, double most) {
    const std::string word = name(what);
    const std::optional<double> value = number_in(word);
    if (value && *value >= least && *value <= most) return *value;
    throw InputError(
        fmt::format("{} is not {}: give a number from {} to {}", quote(word), what, least, most));
}

std::uint32_t Words::count(std::string_view what, std::uint32_t least, std::uint32_t most) {
    const double value = number(what, least, most);
    if (value != std::floor(value))
        throw InputError(fmt::format("{} must be a whole number, not {}", what, value));
    return static_cast<std::uint32_t>(value);
}

Duration Words::time() {
    std::string text = name("a time");
    if (!empty() && number_in(text) && parse_duration(text + words_[next_])) text += words_[next_++];
    if (const std::optional<Duration> time = parse_duration(text)) return *time;
    throw InputError(fmt::format("{} is not a time: write it as 250 us, 20 ms, 1.5 s or 5 min", quote(text)));
}

double Words::percentage() {
    std::string text = name("a percentage");
    if (take("%")) text += '%';
    const std::optional<double> value = number_in(std::string_view(text).substr(0, text.size() - 1));
    if (text.ends_with('%') && value && *value >= 0 && *value <= 100) return *value / 100;
    throw InputError(fmt::format("{} is not a percentage from 0% to 100%", quote(text)));
}

void Words::finish() const {
    if (empty()) return;
    throw InputError(fmt::format("{} is not understood here (a name with blanks in it needs double quotes)",
                                 quote(words_[next_])));
}

std::string as_word(std::string_view name) {
    if (!name.empty() && name.find_first_of(" \t\r\n\"#\\") == std::string_view::npos)
        return std::string(name);

    std::string word = "\"";
    for (const char letter : name) {
        if (letter == '"' || letter == '\\' || letter == '\n') word += '\\';
        word += letter == '\n' ? 'n' : letter;
    }
    return word + '"';
}

}  // namespace relight::scenario
