#include "model/text_scan.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "model/network_file.h"
#include "model/text.h"

namespace relight::model {
namespace {

bool is_digit(char letter) {
    return letter >= '0' && letter <= '9';
}

bool is_letter(char letter) {
    return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || letter == '_';
}

class Scanner {
public:
    enum class Kind { word, number, string, sign };

    explicit Scanner(std::string_view text) : text_(text) {}

    /// Moves to the next token, and tells whether there is one.
    bool next() {
        skip_blanks_and_comments();
        start_ = end_;
        if (start_ == text_.size()) return false;

        const char first = text_[end_++];
        if (first == '"' || first == '\'') {
            kind_ = Kind::string;
            skip_string(first);
        } else if (is_letter(first) || is_digit(first) || first == '.') {
            kind_ = is_letter(first) ? Kind::word : Kind::number;
            while (is_letter(ahead()) || is_digit(ahead()) || ahead() == '.') ++end_;
        } else {
            kind_ = Kind::sign;
        }
        return true;
    }

    Kind kind() const { return kind_; }
    std::string_view token() const { return text_.substr(start_, end_ - start_); }
    std::size_t offset() const { return start_; }
    std::size_t line() const { return line_; }

private:
    char ahead() const { return end_ < text_.size() ? text_[end_] : '\0'; }

    void skip_blanks_and_comments() {
        for (bool in_comment = false; end_ < text_.size(); ++end_) {
            const char letter = text_[end_];
            if (letter == '\n') ++line_;
            in_comment = letter == '#' || (in_comment && letter != '\n');
            if (!in_comment && static_cast<unsigned char>(letter) > ' ') return;
        }
    }

    void skip_string(char mark) {
        while (end_ < text_.size() && text_[end_] != '\n') {
            const char letter = text_[end_++];
            if (letter == mark) return;
            if (letter == '\\' && end_ < text_.size()) ++end_;
        }
    }

    std::string_view text_;
    std::size_t start_ = 0;
    std::size_t end_ = 0;
    std::size_t line_ = 1;
    Kind kind_ = Kind::sign;
};

/// Whether the digits at `offset` follow the sign of an exponent, as in 1e-05.
bool is_exponent(std::string_view text, std::size_t offset) {
    const std::string_view before = text.substr(0, offset);
    return before.ends_with("e-") || before.ends_with("e+") || before.ends_with("E-") ||
           before.ends_with("E+");
}

}  // namespace

std::optional<std::string> without_leading_zeros(std::string_view text) {
    std::optional<std::string> plain;
    for (Scanner scanner(text); scanner.next();) {
        if (scanner.kind() != Scanner::Kind::number || is_exponent(text, scanner.offset())) continue;
        const std::string_view number = scanner.token();
        for (std::size_t at = 0; at + 1 < number.size() && number[at] == '0' && is_digit(number[at + 1]);
             ++at) {
            if (!plain) plain.emplace(text);
            (*plain)[scanner.offset() + at] = ' ';
        }
    }
    return plain;
}

std::vector<JoinedStrings> joined_strings_in(std::string_view text) {
    constexpr std::size_t most_reported = 100;
    std::vector<JoinedStrings> joined;
    std::string_view field;
    std::size_t in_a_row = 0;
    for (Scanner scanner(text); joined.size() < most_reported && scanner.next();) {
        if (scanner.kind() == Scanner::Kind::word) field = scanner.token();
        in_a_row = scanner.kind() == Scanner::Kind::string ? in_a_row + 1 : 0;
        if (in_a_row == 2) joined.push_back({scanner.line(), std::string(field)});
    }
    return joined;
}

void check_entry_counts(std::string_view file, std::string_view text) {
    struct Count {
        std::string_view field;
        int most;
        int seen = 0;
    };
    std::array<Count, 6> counts{{{"node", most_nodes},
                                 {"link", most_links},
                                 {"control_channel", most_links},
                                 {"lightpath", most_lightpaths},
                                 {"srlg", most_srlgs},
                                 {"group", most_lightpaths}}};

    std::string_view field;
    std::ptrdiff_t depth = 0;
    for (Scanner scanner(text); scanner.next();) {
        if (depth == 0 && scanner.kind() == Scanner::Kind::word) field = scanner.token();
        const char sign = scanner.token().front();
        if (sign == '}' || sign == '>') --depth;
        if ((sign != '{' && sign != '<') || ++depth != 1) continue;

        auto* const count = std::ranges::find(counts, field, &Count::field);
        if (count == counts.end() || ++count->seen <= count->most) continue;
        throw InputError(fmt::format("{}:{}: the {} entries are above the limit of {}", printable(file),
                                     scanner.line(), field, count->most));
    }
}

}  // namespace relight::model
