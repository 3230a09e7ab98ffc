// Lists of names as people, spreadsheets and programs write them: `a, b`, `a; b`, `['a', 'b']`, `{a,b}`,
// `array([1 2])`; and the ways of writing "none".
#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "tools/import/words.h"

namespace relight::import {

/// "N/A", "-", "none", "NaN" and the like; also an empty text.
bool says_none(std::string_view text);

/// "?", "TBD", "unknown": there may be something, and the file does not tell. Also "NA" and "NO", which may
/// be names.
bool says_unknown(std::string_view text);

/// In a list of links, it stands between the two ends of one that has no name.
inline constexpr std::string_view between_ends = " -- ";

struct ListEntry {
    std::string name;
    /// It stood in quotes or in a list of the format's own, so it is one name whatever it holds.
    bool whole = false;
};

struct TypedList {
    std::vector<ListEntry> entries;
    /// Why it cannot be read, to follow "which"; empty if it can.
    std::string_view complaint;
};

/// Words for none are entries like any other.
TypedList read_list(std::string_view text);

/// `name` as an entry that `read_list` gives back whole.
std::string in_quotes(std::string_view name);

/// What stands between `signs`, trimmed.
std::vector<std::string> split_at(std::string_view text, Names signs);

/// The parts of what may be one name or several: "101 300", "north/tunnel", "north and tunnel".
/// Empty if it can be only one, as "Duct 7" or "A7/12".
std::vector<std::string> possible_parts(std::string_view name);

/// Tells a list from a name by the other names: it is a list if one of its parts turns up elsewhere too.
class ListGuess {
public:
    void add(const ListEntry& entry);
    /// Empty for one name. All must have been added.
    std::vector<std::string> parts_of(const ListEntry& entry) const;

private:
    std::unordered_set<std::string> names_;
    std::unordered_map<std::string, std::size_t> uses_of_part_;
};

}  // namespace relight::import
