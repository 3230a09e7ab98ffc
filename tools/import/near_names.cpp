#include "tools/import/near_names.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <set>
#include <unordered_map>

#include "tools/import/words.h"

namespace relight::import {
namespace {

constexpr std::size_t shortest_word = 4;
constexpr std::size_t longest_compared = 60;

struct Spelling {
    /// Its words run together; two numbers stay apart.
    std::string plain;
    /// For each byte, whether a slip is likely there: it is in a word of some length, and in no number.
    std::vector<bool> may_slip;
};

Spelling spelling_of(const std::string& name) {
    Spelling spelling;
    bool after_number = false;
    for (std::string& word : words_of(name)) {
        const bool is_number = is_all_digits(word);
        if (is_number) word.erase(0, std::min(word.find_first_not_of('0'), word.size() - 1));
        if (is_number && after_number) spelling.plain += '.';
        spelling.plain += word;
        spelling.may_slip.resize(spelling.plain.size(), !is_number && word.size() >= shortest_word);
        after_number = is_number;
    }
    if (spelling.plain.empty()) spelling = {name, std::vector<bool>(name.size())};
    return spelling;
}

/// One letter more, one other, or two that have changed places.
bool differ_by_a_slip(const Spelling& longer, const Spelling& shorter) {
    const std::string_view one = longer.plain;
    const std::string_view other = shorter.plain;
    const std::size_t at = std::ranges::mismatch(one, other).in1 - one.begin();
    if (at == one.size() || !longer.may_slip[at] || one.size() <= shortest_word) return false;
    if (one.size() > other.size()) return one.substr(at + 1) == other.substr(at);

    if (!shorter.may_slip[at]) return false;
    if (one.substr(at + 1) == other.substr(at + 1)) return at + 1 < one.size();
    return one[at] == other[at + 1] && one[at + 1] == other[at] && one.substr(at + 2) == other.substr(at + 2);
}

}  // namespace

std::vector<NearNames> near_names(const std::vector<std::string>& names) {
    std::vector<NearNames> near;
    std::vector<Spelling> spellings;
    std::unordered_map<std::string, std::size_t> first_with;
    // Two names that differ by a slip are the same once each has lost at most one letter.
    std::vector<std::pair<std::size_t, std::size_t>> shortened;
    for (std::size_t index = 0; index < names.size(); ++index) {
        const Spelling& spelling = spellings.emplace_back(spelling_of(names[index]));
        const auto [first, is_new] = first_with.try_emplace(spelling.plain, index);
        if (!is_new) near.push_back({first->second, index});
        if (!is_new || spelling.plain.size() > longest_compared) continue;

        shortened.emplace_back(std::hash<std::string>()(spelling.plain), index);
        for (std::size_t at = 0; at < spelling.plain.size(); ++at) {
            if (spelling.may_slip[at])
                shortened.emplace_back(std::hash<std::string>()(std::string(spelling.plain).erase(at, 1)),
                                       index);
        }
    }
    std::ranges::sort(shortened);

    std::set<std::pair<std::size_t, std::size_t>> slips;
    for (std::size_t next = 1; next < shortened.size(); ++next) {
        if (shortened[next - 1].first != shortened[next].first) continue;
        const Spelling& one = spellings[shortened[next - 1].second];
        const Spelling& other = spellings[shortened[next].second];
        const bool slip = one.plain.size() >= other.plain.size() ? differ_by_a_slip(one, other)
                                                                 : differ_by_a_slip(other, one);
        if (slip) slips.emplace(shortened[next - 1].second, shortened[next].second);
    }
    for (const auto& [first, second] : slips) near.push_back({first, second, true});
    return near;
}

}  // namespace relight::import
