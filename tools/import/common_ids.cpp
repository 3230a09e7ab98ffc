#include "tools/import/common_ids.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/typed_lists.h"
#include "tools/import/typed_numbers.h"
#include "tools/import/words.h"

namespace relight::import {
namespace {

/// "d7", or "300" with no letters.
struct Id {
    std::string letters;
    std::uint64_t number = 0;

    auto operator<=>(const Id&) const = default;
};

std::optional<std::uint64_t> whole_number(std::string_view text, int base) {
    std::uint64_t number = 0;
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
    return error == std::errc() && rest == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

std::optional<Id> id_in(std::string_view word) {
    const std::size_t first_digit = std::min(word.find_first_of("0123456789"), word.size());
    const std::optional<std::uint64_t> number = whole_number(word.substr(first_digit), 10);
    return number ? std::optional(Id{std::string(word.substr(0, first_digit)), *number}) : std::nullopt;
}

/// 300, as a spreadsheet or a router may show it: "300.00", "3.00e+02", "0x12c".
std::optional<std::uint64_t> number_shown_as(std::string_view name) {
    if (name.starts_with("0x")) return whole_number(name.substr(2), 16);
    const std::optional<double> number = to_number(name);
    constexpr double largest_exact = 1e15;
    if (!number || *number < 0 || *number > largest_exact || *number != std::floor(*number))
        return std::nullopt;
    return static_cast<std::uint64_t>(*number);
}

void add_range(const Id& first, const Id& last, std::map<Id, bool>& ids) {
    constexpr std::uint64_t widest = 20;
    if (last.number < first.number || last.number - first.number > widest) return;
    for (std::uint64_t number = first.number; number < last.number; ++number)
        ids[{first.letters, number}] = true;
}

/// For each id in a name, whether it may be a group by itself: it stands alone, beside one of its kind, or
/// among ids only.
std::map<Id, bool> ids_in(const std::string& name) {
    // A remark in brackets is no part of the id.
    const std::string plain = model::lower_case(name.substr(0, name.find_first_of("([", 1)));
    if (const std::optional<std::uint64_t> number = number_shown_as(plain)) return {{{"", *number}, true}};

    const std::vector<std::string> words =
        split_at(plain, {" ", "\u00a0", ":", "/", "\\", "+", "&", "-", "–", ".", "_", "#", ">", "→"});
    const bool may_be_range = split_at(plain, {"-", "–", "..", " to "}).size() > 1;

    const bool only_ids = std::ranges::all_of(
        split_at(plain, {" ", "\u00a0"}), [](const std::string& word) { return id_in(word).has_value(); });

    std::map<Id, bool> ids;
    std::optional<Id> before;
    for (const std::string& word : words) {
        if (is_one_of(word, {"and", "und", "et", "en", "y", "e", "to"})) continue;
        const std::optional<Id> id = id_in(word);
        if (id) ids[*id] |= words.size() == 1 || only_ids;
        if (id && before && id->letters == before->letters) {
            ids[*id] = ids[*before] = true;
            if (may_be_range && ids.size() == 2) add_range(*before, *id, ids);
        }
        before = id;
    }
    return ids;
}

}  // namespace

std::set<std::string> names_with_a_common_id(const std::set<std::string>& names) {
    struct Holders {
        std::vector<const std::string*> names;
        bool may_be_a_group = false;
    };
    std::map<Id, Holders> holders_of;
    for (const std::string& name : names) {
        if (name.size() > model::longest_name) continue;
        for (const auto& [id, may_be_a_group] : ids_in(name)) {
            Holders& holders = holders_of[id];
            holders.names.push_back(&name);
            holders.may_be_a_group |= may_be_a_group;
        }
    }

    std::set<std::string> found;
    for (const auto& [id, holders] : holders_of) {
        if (holders.names.size() < 2 || !holders.may_be_a_group) continue;
        for (const std::string* name : holders.names) found.insert(*name);
    }
    return found;
}

void warn_of_possible_lists(const std::set<std::string>& in_doubt, const Source& source) {
    if (in_doubt.empty()) return;
    source.warn(
        0, fmt::format(
               "{} with a word in common are separate groups ({}): if they are lists, put commas in them; "
               "if not, --no-guess lists ends this warning",
               model::counted(in_doubt.size(), "name"), each_of({in_doubt.begin(), in_doubt.end()})));
}

}  // namespace relight::import
