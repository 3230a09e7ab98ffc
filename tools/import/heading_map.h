#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tools/import/headings.h"

namespace relight::import {

/// What `--map HEADING=MEANING` says of a user's own columns, attributes, lists, sheets and layers.
class HeadingMap {
public:
    static constexpr std::string_view ignore = "ignore";

    HeadingMap() = default;
    /// Throws InputError.
    explicit HeadingMap(const std::vector<std::string>& options);

    /// Empty unless the heading is mapped to something that a table of this kind can have.
    std::string_view column_meaning(std::string_view heading, const TableKind& kind) const;
    /// "links" and so on, for the name of a sheet, a list or a layer; empty if it is not mapped to that.
    std::string_view table_meaning(std::string_view name) const;

    /// Notes that a mapping was acted on.
    void mark_used(std::string_view heading, std::string_view meaning) const;
    /// Throws InputError for one that was not: its heading is likely misspelt.
    void check_all_used() const;

private:
    struct Entry {
        std::string heading;
        std::string simple;
        std::string meaning;
        mutable bool used = false;
    };

    std::string_view meaning_among(std::string_view heading,
                                   const std::vector<std::string_view>& meanings) const;

    std::vector<Entry> entries_;
};

/// `--map 'Duct no.=srlg'`, to be pasted into a shell.
std::string map_option(std::string_view heading, std::string_view meaning);

}  // namespace relight::import
