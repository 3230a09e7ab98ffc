// The guesses about names that a user typed, with their warnings.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "tools/import/records.h"
#include "tools/import/supplements.h"
#include "tools/import/typed_names.h"

namespace relight::import {

/// Of links in groups, in one table.
inline constexpr std::size_t most_memberships = 1'000'000;

class NameGuesses {
public:
    explicit NameGuesses(const Guesses& guesses) : guesses_(guesses) {}

    /// Each name of a group must be shown before any is split.
    void show(const ListEntry& entry) { lists_.add(entry); }
    /// The one name, or the several that it turns out to list.
    std::vector<std::string> split(const ListEntry& entry);

    /// The name among `names` that was meant.
    std::optional<std::size_t> find(const std::string& typed, const TypedNames& names);

    void warn(const Source& source) const;

private:
    Guesses guesses_;
    ListGuess lists_;
    std::set<std::string> split_;
    std::set<std::string> respelled_;
};

/// For each row, the groups that the columns name. Words for none are left out, and those for unknown are
/// warned of.
std::vector<std::vector<ListEntry>> groups_in(const Records& records, const std::vector<Column>& columns);

}  // namespace relight::import
