// GML (Himsolt, "GML: A portable Graph File Format"): keys, each with a number, a string or a list in
// brackets.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>

#include "model/text_encoding.h"
#include "tools/import/tree.h"

namespace relight::import {
namespace {

/// The character that "amp", "#228" or "#xe4" stands for, or 0.
char32_t entity(std::string_view name) {
    constexpr std::array<std::string_view, 5> names{"amp", "lt", "gt", "quot", "apos"};
    if (const auto* known = std::ranges::find(names, name); known != names.end()) {
        return U"&<>\"'"[known - names.begin()];
    }
    if (!name.starts_with('#')) return 0;

    const bool hexadecimal = name.starts_with("#x");
    const char* const end = name.data() + name.size();
    std::uint32_t code = 0;
    const auto result =
        std::from_chars(name.data() + (hexadecimal ? 2 : 1), end, code, hexadecimal ? 16 : 10);
    return result.ptr == end ? code : 0;
}

/// An ampersand that begins no entity stands for itself.
std::string unescaped(std::string_view text) {
    constexpr std::size_t longest_entity = 10;
    std::string plain;
    while (!text.empty()) {
        const std::size_t end = text[0] == '&' ? text.substr(0, longest_entity).find(';') : text.npos;
        if (const char32_t character = end == text.npos ? 0 : entity(text.substr(1, end - 1))) {
            model::append_utf8(plain, character);
            text.remove_prefix(end + 1);
        } else {
            plain += text[0];
            text.remove_prefix(1);
        }
    }
    return plain;
}

class GmlParser {
public:
    GmlParser(const Source& source, TreeBuilder& builder)
        : source_(source), text_(source.text), builder_(builder) {}

    void parse() {
        while (skip_blanks()) {
            if (text_[offset_] != ']') {
                read_entry();
                continue;
            }
            if (builder_.depth() == 0) fail("this ] closes nothing");
            builder_.leave();
            ++offset_;
        }

        if (builder_.depth() > 0) {
            const Tree& open = builder_.parent();
            source_.fail(open.line, fmt::format("the [ of {} is never closed: is the file cut short?",
                                                excerpt(open.name)));
        }
    }

private:
    [[noreturn]] void fail(std::string_view cause) const {
        source_.fail(LineCounter(text_).line_at(offset_), fmt::format("not valid GML: {}", cause));
    }

    /// Whether there is more.
    bool skip_blanks() {
        while ((offset_ = text_.find_first_not_of(" \t\n", offset_)) != text_.npos && text_[offset_] == '#') {
            offset_ = text_.find('\n', offset_);
        }
        return offset_ != text_.npos;
    }

    std::string take_word() {
        const std::size_t start = offset_;
        offset_ = std::min(text_.find_first_of(" \t\n[]\"", start), text_.size());
        return std::string(text_.substr(start, offset_ - start));
    }

    std::string take_string() {
        const std::size_t start = offset_ + 1;
        const std::size_t end = text_.find('"', start);
        if (end == text_.npos) fail("a string has no closing quote");
        offset_ = end + 1;
        return unescaped(text_.substr(start, end - start));
    }

    void read_entry() {
        const std::size_t start = offset_;
        if (std::isalpha(static_cast<unsigned char>(text_[start])) == 0 && text_[start] != '_') {
            fail("expected a key, and found " +
                 excerpt(text_.substr(start, text_.find('\n', start) - start)));
        }
        const std::string key = take_word();
        if (!skip_blanks() || text_[offset_] == ']') fail(excerpt(key) + " has no value");

        if (text_[offset_] == '[') {
            ++offset_;
            builder_.add(key, "", start);
            builder_.enter();
        } else if (text_[offset_] == '"') {
            builder_.add(key, take_string(), start);
        } else {
            builder_.add(key, take_word(), start, true);
        }
    }

    const Source& source_;
    std::string_view text_;
    std::size_t offset_ = 0;
    TreeBuilder& builder_;
};

}  // namespace

Tree parse_gml(const Source& source) {
    return TreeBuilder::build(source, [&](TreeBuilder& builder) { GmlParser(source, builder).parse(); });
}

}  // namespace relight::import
