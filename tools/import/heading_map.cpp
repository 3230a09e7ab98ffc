#include "tools/import/heading_map.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "model/text.h"
#include "model/text_encoding.h"
#include "tools/import/words.h"

namespace relight::import {
namespace {

std::vector<std::string_view> column_meanings(const TableKind& kind) {
    std::vector<std::string_view> meanings{HeadingMap::ignore};
    for (const Field* known : kind.fields())
        meanings.insert(meanings.end(), known->meanings.begin(), known->meanings.end());
    return meanings;
}

std::vector<std::string_view> table_meanings() {
    std::vector<std::string_view> meanings{HeadingMap::ignore};
    for (const TableKind* kind : table_kinds()) meanings.push_back(kind->plural);
    return meanings;
}

std::set<std::string_view> all_meanings() {
    std::set<std::string_view> all;
    for (const TableKind* kind : table_kinds()) {
        all.insert(kind->plural);
        for (const std::string_view meaning : column_meanings(*kind)) all.insert(meaning);
    }
    return all;
}

/// A heading such as "#" has no words.
std::string compared_form(std::string_view heading) {
    const std::string simple = simplified(heading);
    return simple.empty() ? std::string(heading) : simple;
}

}  // namespace

HeadingMap::HeadingMap(const std::vector<std::string>& options) {
    const std::set<std::string_view> known = all_meanings();
    for (const std::string_view option : options) {
        const std::size_t sign = option.rfind('=');
        const std::string heading(without_blanks(option.substr(0, sign)));
        if (sign == option.npos || heading.empty()) {
            throw model::InputError(fmt::format("--map: {} is not of the form HEADING=MEANING, as in {}",
                                                model::quote(option), map_option("Trasse", "srlg")));
        }

        const std::string meaning = model::lower_case(without_blanks(option.substr(sign + 1)));
        if (!known.contains(meaning)) {
            throw model::InputError(fmt::format("--map: {} is no meaning; after the = give one of {}",
                                                model::quote(meaning), fmt::join(known, ", ")));
        }
        entries_.push_back({heading, compared_form(heading), meaning});
    }
}

std::string_view HeadingMap::meaning_among(std::string_view heading,
                                           const std::vector<std::string_view>& meanings) const {
    if (entries_.empty()) return {};
    const std::string simple = compared_form(heading);
    for (const Entry& entry : entries_) {
        const auto found = std::ranges::find(meanings, entry.meaning);
        if (entry.simple == simple && found != meanings.end()) return *found;
    }
    return {};
}

std::string_view HeadingMap::column_meaning(std::string_view heading, const TableKind& kind) const {
    return entries_.empty() ? std::string_view() : meaning_among(heading, column_meanings(kind));
}

std::string_view HeadingMap::table_meaning(std::string_view name) const {
    return meaning_among(name, table_meanings());
}

void HeadingMap::mark_used(std::string_view heading, std::string_view meaning) const {
    const std::string simple = compared_form(heading);
    for (const Entry& entry : entries_) entry.used |= entry.simple == simple && entry.meaning == meaning;
}

void HeadingMap::check_all_used() const {
    for (const Entry& entry : entries_) {
        if (entry.used) continue;
        throw model::InputError(
            fmt::format("{}: no column, attribute or sheet {} could be read as that: check its spelling",
                        map_option(entry.heading, entry.meaning), model::quote(entry.heading)));
    }
}

std::string map_option(std::string_view heading, std::string_view meaning) {
    constexpr std::size_t longest_shown = 255;
    std::string shown;
    for (const char letter : heading.substr(0, longest_shown)) {
        // Only its words are compared, so what a shell would stumble on can be left out.
        shown += letter == '\'' || static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;
    }
    return fmt::format("--map '{}={}'", model::printable(model::valid_utf8(shown)), meaning);
}

}  // namespace relight::import
