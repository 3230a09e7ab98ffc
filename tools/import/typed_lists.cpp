#include "tools/import/typed_lists.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <optional>
#include <set>

#include "model/text.h"
#include "model/text_encoding.h"
#include "tools/import/words.h"

namespace relight::import {
namespace {

constexpr std::string_view openers = "[({";
constexpr std::string_view closers = "])}";
constexpr std::size_t deepest_list = 8;
constexpr std::size_t most_list_entries = 100'000;
constexpr std::size_t longest_placeholder = 24;

/// The length of the one of `signs` that `text` begins with, or 0.
std::size_t leading(std::string_view text, Names signs) {
    for (const std::string_view sign : signs) {
        if (!text.empty() && text[0] == sign[0] && text.starts_with(sign)) return sign.size();
    }
    return 0;
}

std::size_t separator_at(std::string_view text) {
    return leading(text, {",", ";", "|", "\n", "\r", "\t", "，", "；", "、", "•", "<br>", "<br/>"});
}

std::size_t quote_at(std::string_view text) {
    return leading(text, {"\"", "'", "“", "”", "„", "‘", "’", "«", "»", "`"});
}

/// Whether an entry can end ahead of `rest`. NumPy puts only a space between two.
bool ends_entry(std::string_view rest) {
    rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
    return rest.empty() || separator_at(rest) > 0 || quote_at(rest) > 0 ||
           openers.find(rest[0]) != rest.npos || closers.find(rest[0]) != rest.npos ||
           leading(rest, {"and ", "& ", "+", "/", "nan", "None"}) > 0;
}

/// Takes the escape that follows a backslash in Python and JSON.
void take_escape(std::string_view& text, std::string& name) {
    const std::size_t width = text[0] == 'u' ? 4 : text[0] == 'x' ? 2 : 0;
    const std::string_view number = text.substr(1, width);
    std::uint32_t code = 0;
    if (width > 0 && std::from_chars(number.data(), number.data() + number.size(), code, 16).ptr ==
                         number.data() + width) {
        model::append_utf8(name, code);
        text.remove_prefix(1 + width);
        return;
    }
    if (std::string_view("\\\"'/").find(text[0]) == text.npos) name += '\\';
    name += text[0];
    text.remove_prefix(1);
}

/// Takes a name in quotes off the front, if one is there.
std::optional<std::string> take_quoted(std::string_view& text) {
    std::string_view rest = text.substr(leading(text, {"u'", "b'", "u\""}) > 0 ? 1 : 0);
    const std::string_view opening = rest.substr(0, quote_at(rest));
    if (opening.empty()) return std::nullopt;
    rest.remove_prefix(opening.size());

    constexpr std::size_t longest_quoted = 10'000;
    std::string name;
    while (!rest.empty() && name.size() < longest_quoted) {
        const std::size_t mark = quote_at(rest);
        const bool closes = opening.size() == 1 ? rest[0] == opening[0] : mark > 1;
        if (closes && ends_entry(rest.substr(mark))) {
            text = rest.substr(mark);
            return name;
        }
        // Only a curly apostrophe can be part of the name.
        if (closes && (rest.starts_with(opening) || !rest.starts_with("’"))) return std::nullopt;

        const char letter = rest[0];
        rest.remove_prefix(1);
        if (letter == '\\' && !rest.empty()) {
            take_escape(rest, name);
        } else {
            name += letter;
        }
    }
    return std::nullopt;
}

/// Takes a list in brackets off the front, if one is there, and gives what is inside.
std::optional<std::string_view> take_bracketed(std::string_view& text) {
    const std::size_t word =
        leading(text, {"set(", "frozenset(", "list(", "tuple(", "array(", "np.array(", "np.str_(",
                       "np.int64(", "np.int32(", "np.float64(", "Index(", "c(", "@("});
    if (word == 0 && openers.find(text[0]) == text.npos) return std::nullopt;

    const std::string_view inside = text.substr(std::max<std::size_t>(word, 1));
    std::string_view rest = inside;
    for (std::size_t depth = 1; !rest.empty();) {
        if (take_quoted(rest)) continue;
        if (openers.find(rest[0]) != rest.npos) ++depth;
        if (closers.find(rest[0]) != rest.npos && --depth == 0) break;
        rest.remove_prefix(rest[0] == '\\' && rest.size() > 1 && quote_at(rest.substr(1)) > 0 ? 2 : 1);
    }
    if (rest.empty() || !ends_entry(rest.substr(1))) return std::nullopt;
    text = rest.substr(1);
    return inside.substr(0, inside.size() - rest.size());
}

/// Takes all up to a separator that is in no brackets. Empty if its brackets do not pair up.
std::optional<std::string_view> take_bare(std::string_view& text) {
    std::size_t depth = 0;
    std::size_t end = 0;
    for (; end < text.size() && (depth > 0 || separator_at(text.substr(end)) == 0); ++end) {
        if (openers.find(text[end]) != text.npos) ++depth;
        if (closers.find(text[end]) != text.npos && depth-- == 0) return std::nullopt;
    }
    if (depth > 0) return std::nullopt;

    const std::string_view name = text.substr(0, end);
    text.remove_prefix(end);
    return without_blanks(name);
}

std::string_view complaint_about(std::string_view name) {
    if (name.starts_with('#') && (name.ends_with('!') || name == "#NAME?"))
        return "is a formula with no result";
    if (name.ends_with("...") || name.ends_with("…")) return "is cut short";
    if (is_one_of(model::lower_case(name),
                  {"\"", "〃", "ditto", "idem", "same", "as above", "same as above", "see above"}))
        return "refers to another row: write the names out";

    // An apostrophe may begin a Dutch name.
    const bool stray_quote = name.starts_with('"') || name.ends_with('\'') ||
                             (name.ends_with('"') && std::ranges::count(name, '"') == 1 &&
                              !is_all_digits(name.substr(name.size() - 2, 1))) ||
                             (name.starts_with('\'') && !name.starts_with("'s") && !name.starts_with("'t "));
    return stray_quote ? "has quotes that do not pair up, or is no plain list" : "";
}

class ListReader {
public:
    TypedList read(std::string_view text) {
        // Quotes around all of it are those of a cell, not of a name.
        std::string_view rest = without_blanks(text);
        const std::optional<std::string> inside = take_quoted(rest);
        read_entries(inside && rest.empty() ? *inside : text, 0);
        return std::move(list_);
    }

private:
    void read_entries(std::string_view text, std::size_t depth) {
        if (depth > deepest_list) list_.complaint = "has lists nested too deeply";
        for (bool first = true; list_.complaint.empty() && !(text = without_blanks(text)).empty();
             first = false) {
            const std::size_t joint = first ? 0 : leading(text, {"and ", "& ", "+ ", "/ "});
            if (const std::size_t skipped = separator_at(text) + joint + leading(text, {"- ", "* "});
                skipped > 0) {
                text.remove_prefix(skipped);
            } else if (const std::optional<std::string> name = take_quoted(text)) {
                add(without_blanks(*name), true);
            } else if (const std::optional<std::string_view> inside = take_bracketed(text)) {
                read_entries(*inside, depth + 1);
            } else {
                read_bare(text);
            }
        }
    }

    void read_bare(std::string_view& text) {
        std::optional<std::string_view> name = take_bare(text);
        if (name && name->starts_with("dtype=")) return;
        // '007 is how a spreadsheet is told that a number is text.
        if (name && name->starts_with('\'') && is_all_digits(name->substr(1))) name->remove_prefix(1);
        list_.complaint = name ? complaint_about(*name) : "has brackets that do not pair up";
        if (name) add(*name, false);
    }

    void add(std::string_view name, bool whole) {
        if (list_.entries.size() == most_list_entries)
            list_.complaint = "lists more than the limit of 100000 names";
        // GML has no lists, so NetworkX repeats the key. With this it marks a list of one entry.
        if (name.empty() || name == "_networkx_list_start") return;
        list_.entries.push_back({std::string(plain_id(name)), whole});
    }

    TypedList list_;
};

enum class Shape { number, code, word };

Shape shape_of(std::string_view name) {
    if (is_all_digits(name)) return Shape::number;
    return name.find_first_of("0123456789") == name.npos ? Shape::word : Shape::code;
}

bool are_all(const std::vector<std::string>& names, Shape shape) {
    return std::ranges::all_of(names, [shape](const std::string& name) { return shape_of(name) == shape; });
}

/// "SRLG 1" and "SRLG 7" of the words "SRLG", "1", "SRLG" and "7". Empty unless one word leads each number.
std::vector<std::string> numbered_names(const std::vector<std::string>& words) {
    std::vector<std::string> names;
    if (words.size() < 4 || words.size() % 2 != 0) return names;
    for (std::size_t at = 0; at < words.size(); at += 2) {
        if (words[at] != words[0] || shape_of(words[at + 1]) == Shape::word) return {};
        names.push_back(words[at] + ' ' + words[at + 1]);
    }
    return names;
}

}  // namespace

bool says_none(std::string_view text) {
    if (text.size() > longest_placeholder || is_all_digits(text)) return false;
    if (is_one_of(text, {"\\N", "<NA>", "NaT", "#N/A"})) return true;
    const std::string simple = simplified(text);
    if (simple == "na") return text.size() > 2;
    if (simple.empty()) return text.find('?') == text.npos;
    return is_one_of(simple,
                     {"none",   "null",         "nil",       "nan",           "no",      "false",   "empty",
                      "blank",  "nothing",      "undefined", "notapplicable", "nosrlg",  "nosrlgs", "nogroup",
                      "norisk", "nosharedrisk", "noduct",    "notshared",     "keine",   "kein",    "aucun",
                      "aucune", "neant",        "ninguno",   "ninguna",       "nessuno", "geen"});
}

bool says_unknown(std::string_view text) {
    if (text.size() > longest_placeholder || is_all_digits(text)) return false;
    const std::string simple = simplified(text);
    if (simple.empty()) return text.find('?') != text.npos;
    if (simple == "na") return text.size() == 2 || text == "#N/A";
    if (text == "NO") return true;
    return is_one_of(simple, {"unknown", "unk", "notknown", "tbd", "tbc", "tba", "todo", "missing", "nodata",
                              "notavailable", "unassigned", "notset", "unbekannt", "inconnu"});
}

TypedList read_list(std::string_view text) {
    return ListReader().read(text);
}

std::string in_quotes(std::string_view name) {
    std::string written = "\"";
    for (const char letter : name) {
        if (letter == '"' || letter == '\\') written += '\\';
        written += letter;
    }
    return written + '"';
}

std::vector<std::string> split_at(std::string_view text, Names signs) {
    std::vector<std::string> parts;
    std::size_t start = 0;
    for (std::size_t at = 0; at <= text.size(); ++at) {
        const std::size_t sign = leading(text.substr(at), signs);
        if (sign == 0 && at < text.size()) continue;
        const std::string_view part = without_blanks(text.substr(start, at - start));
        if (!part.empty()) parts.emplace_back(plain_id(part));
        start = std::min(at + sign, text.size());
        if (sign > 0) at = start - 1;
    }
    return parts;
}

std::vector<std::string> possible_parts(std::string_view name) {
    std::vector<std::string> parts = split_at(name, {",", ";", "|", " / ", " + ", " & ", " and ", " AND "});
    if (parts.size() > 1) return parts;

    parts = split_at(name, {"/", "+", "&"});
    if (parts.size() > 1 && are_all(parts, shape_of(parts[0]))) return parts;

    parts = split_at(name, {" ", "\u00a0"});
    if (parts.size() > 1 && (are_all(parts, Shape::number) || are_all(parts, Shape::code))) return parts;
    return numbered_names(parts);
}

void ListGuess::add(const ListEntry& entry) {
    const std::string name = model::lower_case(entry.name);
    if (!names_.insert(name).second) return;

    const std::vector<std::string> parts =
        entry.whole ? std::vector<std::string>() : possible_parts(entry.name);
    std::set<std::string> distinct{name};
    for (const std::string& part : parts) distinct.insert(model::lower_case(part));
    for (const std::string& part : distinct) ++uses_of_part_[part];
}

std::vector<std::string> ListGuess::parts_of(const ListEntry& entry) const {
    if (entry.whole) return {};
    std::vector<std::string> parts = possible_parts(entry.name);
    const bool shared = std::ranges::any_of(parts, [this](const std::string& part) {
        const auto uses = uses_of_part_.find(model::lower_case(part));
        return uses != uses_of_part_.end() && uses->second > 1;
    });

    const bool spaced_numbers =
        are_all(parts, Shape::number) && entry.name.find_first_of("/+&") == std::string::npos;
    if (!shared && !spaced_numbers) parts.clear();
    return parts;
}

}  // namespace relight::import
