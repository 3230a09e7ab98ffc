#include "tools/import/tree_records.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model/text.h"

namespace relight::import {
namespace {

bool only_wraps(std::string_view key) {
    return is_one_of(model::lower_case(key),
                     {"data", "properties", "attributes", "attrs", "params", "metadata", "location",
                      "position", "coordinates", "graphics", "custom_fields"});
}

bool is_json_list(const Tree& value) {
    return !value.children.empty() && value.children.front().name.empty();
}

bool has_keys(const Tree& value) {
    return !value.children.empty() && !is_json_list(value);
}

/// As Net2Plan writes `<attribute key="duct" value="A7"/>`.
bool is_key_and_value(const Tree& value) {
    return value.children.size() == 2 && value.find({"key"}) && value.find({"value"});
}

void append_values(const Tree& value, std::string& list) {
    if (value.children.empty() && !value.text.empty()) list += in_quotes(value.text) + ',';
    for (const Tree& child : value.children) append_values(child, list);
}

/// A link as NetworkX calls it, ["P", "Q"], perhaps with a key; or {"source": "P", "target": "Q"}.
std::optional<std::string> ends_in(const Tree& link) {
    const std::vector<Tree>& parts = link.children;
    if (is_json_list(link) && (parts.size() == 2 || parts.size() == 3))
        return fmt::format("{}{}{}", parts[0].text, between_ends, parts[1].text);
    if (!link.find({"source"}) || !link.find({"target"})) return std::nullopt;
    return fmt::format("{}{}{}", link["source"].text, between_ends, link["target"].text);
}

/// The first key, at any depth, that has a value and that `is_wanted`.
const Tree* key_in(const Tree& value, bool (*is_wanted)(const Tree&)) {
    const bool has_value = !value.children.empty() || !says_none(value.text);
    if (has_value && !value.name.empty() && is_wanted(value)) return &value;
    for (const Tree& child : value.children) {
        if (const Tree* found = key_in(child, is_wanted)) return found;
    }
    return nullptr;
}

bool is_risk(const Tree& key) {
    return looks_like_risk(key.name);
}

/// A list of things that each have links, under a key that says no more than "groups".
bool is_list_of_groups(const Tree& key) {
    return simplified(key.name).ends_with("groups") && !key.children.empty() &&
           key_in(key, [](const Tree& inner) {
               return field::member_links.rank_of(simplified(inner.name)).has_value() || is_json_list(inner);
           }) != nullptr;
}

bool is_unit_of_length(const Tree& key) {
    return looks_like_unit(key.name) &&
           km_in(key.find({"length"}) ? key["length"].text : key.text).value_or(1) != 1;
}

/// Fails if a key that is not used, or one within it, looks like a risk or a unit.
void refuse_if_key_matters(const Tree& key, const Source& source) {
    const auto path_to = [&](const Tree* inner) {
        return excerpt(inner == &key ? key.name : key.name + '.' + inner->name);
    };
    const std::string ignoring = map_option(key.name, HeadingMap::ignore);

    if (const Tree* risk = is_list_of_groups(key) ? &key : key_in(key, is_risk)) {
        source.fail(
            risk->line,
            fmt::format("{} looks like shared risks, and is not understood: if it is a list of groups "
                        "with their links, read it with {}; or pass it over with {}",
                        path_to(risk), map_option(key.name, group_table.plural), ignoring));
    }
    if (const Tree* unit = looks_like_unit(key.name) ? &key : key_in(key, is_unit_of_length)) {
        source.fail(
            unit->line,
            fmt::format("{} looks like a unit, and is not understood: give the lengths theirs, as with {}, "
                        "and pass it over with {}",
                        path_to(unit), map_option("length", "m"), ignoring));
    }
}

}  // namespace

RecordCollector::Path RecordCollector::Path::operator/(std::string_view key) const {
    return {text.empty() ? std::string(key) : fmt::format("{}.{}", text, key),
            only_wraps(key) ? meant : fmt::format("{} {}", meant, key)};
}

RecordCollector::RecordCollector(const Source& source, const TableKind& kind, const HeadingMap& map)
    : kind_(kind), map_(map), grid_(source) {}

void RecordCollector::add(const Tree& entry) {
    grid_.add_row(entry.line);
    if (grid_.size() == 1) layout_.header_line = entry.line;
    if (grid_.size() > kind_.most_rows()) {
        grid_.place().fail(entry.line, fmt::format("more than the limit of {} {}", kind_.most, kind_.plural));
    }

    row_.clear();
    if (has_keys(entry)) {
        collect_keys(entry, {});
    } else {
        collect(entry, Path() / "id");
    }
    for (const auto& [column, value] : row_) grid_.add_cell(column, value.text, value.kind);
}

void RecordCollector::collect_keys(const Tree& entry, const Path& path) {
    for (const Tree& child : entry.children) {
        if (is_key_and_value(child)) {
            collect_key_and_value(child);
        } else {
            collect(child, path / child.name);
        }
    }
}

void RecordCollector::collect_key_and_value(const Tree& pair) {
    collect(pair["value"], Path() / pair["key"].text.substr(0, longest_key));
}

void RecordCollector::collect(const Tree& value, const Path& path) {
    if (value.children.empty())
        return put(path, value.text, value.is_number ? Grid::Kind::number : Grid::Kind::text);

    if (has_keys(value) && is_worth_entering(value, path)) {
        // An XML element may have both text and attributes, as <length unit="m">850</length> has.
        if (!value.text.empty()) put(path, value.text, Grid::Kind::text);
        return collect_keys(value, path);
    }

    const bool holds_links = &kind_ == &group_table && field::member_links.rank_of(simplified(path.meant));
    std::string list = "[";
    for (const Tree& child : value.children) {
        if (const std::optional<std::string> ends = holds_links ? ends_in(child) : std::nullopt) {
            list += in_quotes(*ends) + ',';
        } else if (is_key_and_value(child)) {
            collect_key_and_value(child);
        } else if (is_json_list(value) && has_keys(child) && is_worth_entering(child, path)) {
            collect(child, path);
        } else {
            append_values(child, list);
        }
    }
    if (list.size() == 1) return;
    list.back() = ']';
    put(path, list, Grid::Kind::list);
}

/// Others stay one cell under one heading, as their keys may differ from entry to entry without end.
bool RecordCollector::is_worth_entering(const Tree& value, const Path& path) {
    if (map_.column_meaning(path.text, kind_) == HeadingMap::ignore) return false;
    if (path.meant.empty() || is_notable(path.meant)) return true;
    return std::ranges::any_of(value.children, [&](const Tree& child) {
        const Path inner = path / child.name;
        return is_notable(child.name) || !map_.column_meaning(inner.text, kind_).empty() ||
               (!child.children.empty() && is_worth_entering(child, inner));
    });
}

bool RecordCollector::is_notable(const std::string& key) {
    if (const auto known = notable_.find(key); known != notable_.end()) return known->second;
    const bool notable =
        looks_like_risk(key) || looks_like_length(key) || (&kind_ == &group_table && looks_like_members(key));
    if (notable_.size() < most_columns) notable_.emplace(key, notable);
    return notable;
}

void RecordCollector::put(const Path& path, std::string_view text, Grid::Kind kind) {
    const auto [column, is_new] = columns_.try_emplace(path.text, columns_.size());
    if (is_new && columns_.size() > most_columns) {
        grid_.place().fail(
            grid_.line(grid_.size() - 1),
            fmt::format("the {} have more than the limit of {} different keys", kind_.plural, most_columns));
    }
    if (is_new) layout_.headings.push_back({path.text, simplified(path.meant)});

    Value& value = row_[column->second];
    if (value.text.empty()) {
        value = {std::string(text), kind};
    } else if (!text.empty() && text != value.text) {
        value.text.append("; ").append(text);
        value.kind = Grid::Kind::list;
    }
}

Records RecordCollector::finish() {
    return {std::move(grid_), std::move(layout_), kind_, map_};
}

Records records_of(const std::vector<const Tree*>& entries, const Source& source, const TableKind& kind,
                   const HeadingMap& map) {
    RecordCollector collector(source, kind, map);
    for (const Tree* entry : entries) collector.add(*entry);
    return collector.finish();
}

Records records_in(const Tree& list, const Source& source, const TableKind& kind, const HeadingMap& map) {
    RecordCollector collector(source, kind, map);
    for (const Tree& entry : list.children) {
        if (entry.name.empty() && !(&kind == &group_table && is_json_list(entry))) {
            collector.add(entry);
            continue;
        }

        // As in "tunnel": ["L1", "L3"]. A list of links with no name is called by its position.
        const std::string id =
            entry.name.empty() ? fmt::format("srlg {}", &entry - list.children.data() + 1) : entry.name;
        Tree keyed = has_keys(entry) ? entry : Tree{.line = entry.line, .children = {entry}};
        if (!has_keys(entry)) keyed.children.front().name = &kind == &group_table ? "links" : "value";
        if (!keyed.find({"id"})) keyed.children.push_back({"id", id});
        collector.add(keyed);
    }
    return collector.finish();
}

void account_for_keys(const std::vector<const Tree*>& objects, const std::vector<std::string>& used,
                      const Source& source, const HeadingMap& map) {
    std::set<std::string> seen;
    std::vector<std::string> left;
    for (const Tree* object : objects) {
        for (const Tree& child : object->children) {
            if (child.name.starts_with("xmlns") || child.name.starts_with("xsi:")) continue;
            if (std::ranges::count(used, model::lower_case(child.name)) > 0) continue;

            const std::string name = is_key_and_value(child) ? child["key"].text : child.name;
            if (map.table_meaning(name) == HeadingMap::ignore) {
                map.mark_used(name, HeadingMap::ignore);
                continue;
            }
            if (is_key_and_value(child)) {
                refuse_if_key_matters({name, child["value"].text, child.line, child["value"].children},
                                      source);
            } else {
                refuse_if_key_matters(child, source);
            }
            if (seen.insert(name).second) left.push_back(name);
        }
    }
    if (left.empty()) return;
    source.warn(0, fmt::format("{} not used ({})", model::counted(left.size(), "key"), each_of(left)));
}

}  // namespace relight::import
