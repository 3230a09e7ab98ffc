// From the entries of a tree to records, whose headings are the entries' keys.
#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "tools/import/records.h"
#include "tools/import/tree.h"

namespace relight::import {

/// What lies deeper in an entry gets a heading such as "data.length". A list, or a key that is repeated,
/// becomes one cell.
class RecordCollector {
public:
    RecordCollector(const Source& source, const TableKind& kind, const HeadingMap& map);

    /// An entry that is a plain value, and has no keys, is an id.
    void add(const Tree& entry);
    Records finish();

private:
    struct Value {
        std::string text;
        Grid::Kind kind = Grid::Kind::text;
    };

    struct Path {
        std::string text;
        /// Without the keys, such as "data", that only wrap others.
        std::string meant;

        Path operator/(std::string_view key) const;
    };

    void collect_keys(const Tree& entry, const Path& path);
    void collect_key_and_value(const Tree& pair);
    void collect(const Tree& value, const Path& path);
    bool is_worth_entering(const Tree& value, const Path& path);
    bool is_notable(const std::string& key);
    void put(const Path& path, std::string_view text, Grid::Kind kind);

    const TableKind& kind_;
    const HeadingMap& map_;
    Grid grid_;
    Layout layout_{.attributes = true};
    std::unordered_map<std::string, std::size_t> columns_;
    std::unordered_map<std::string, bool> notable_;
    std::map<std::size_t, Value> row_;
};

Records records_of(const std::vector<const Tree*>& entries, const Source& source, const TableKind& kind,
                   const HeadingMap& map);

/// Of a JSON list; or of an object, whose keys are then the ids.
Records records_in(const Tree& list, const Source& source, const TableKind& kind, const HeadingMap& map);

/// Names in a warning the keys of `objects` that are not among `used`, which are in lower case. Fails on one
/// that looks like a risk or a unit, or that holds one.
void account_for_keys(const std::vector<const Tree*>& objects, const std::vector<std::string>& used,
                      const Source& source, const HeadingMap& map);

}  // namespace relight::import
