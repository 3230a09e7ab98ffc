// What the headings of columns and the keys of attributes mean. It is the same in every format.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace relight::import {

/// Something that a column can tell.
struct Field {
    /// What `--map` calls it.
    std::vector<std::string_view> meanings;
    /// As `simplified` gives them, the best first.
    std::vector<std::string_view> headings;
    /// Takes further headings, in the same form.
    bool (*matches)(std::string_view heading) = nullptr;

    /// The lower, the better the heading fits.
    std::optional<std::size_t> rank_of(std::string_view heading) const;
};

namespace field {

extern const Field first_end, second_end, id;
extern const Field link_name, link_id, length, length_unit, estimated, channels, gsnr, groups, cable;
extern const Field node_name, node_label, latitude, longitude, x, y, position, junction, converts, type;
extern const Field demand_name, count, priority, scheme, one_way, volume, required_gsnr;
extern const Field group_name, group_id, member_links, member_nodes, within, probability;

}  // namespace field

/// A table of links, nodes, demands or shared-risk groups; or a list of such in a graph.
struct TableKind {
    /// "links". It is also what `--map` calls a sheet or a list of this kind.
    std::string_view plural;
    /// What such a sheet or list may be called, as `simplified` gives it.
    std::vector<std::string_view> titles;
    std::vector<const Field*> required;
    std::vector<const Field*> optional;
    std::string_view example_header;
    std::size_t most = 0;
    /// 2 where each may be listed once for each direction.
    std::size_t rows_of_each = 1;

    std::size_t most_rows() const { return most * rows_of_each; }
    std::vector<const Field*> fields() const;
};

extern const TableKind link_table, node_table, demand_table, group_table;

const std::vector<const TableKind*>& table_kinds();

/// The kilometres in one "m", "Miles", "ft" and so on.
std::optional<double> km_in(std::string_view unit);

struct LengthHeading {
    /// Where the heading has a unit.
    std::optional<double> km_in_unit;
    /// It is that of the direction from the second end to the first.
    bool way_back = false;
};

/// Reads "routekm", "lengthinfeet" or "westdistance".
std::optional<LengthHeading> length_heading(std::string_view heading);

// Whether a heading, as it was typed, is about something that must not be passed over.
bool looks_like_risk(std::string_view heading);
bool looks_like_length(std::string_view heading);
bool looks_like_unit(std::string_view heading);
bool looks_like_members(std::string_view heading);

}  // namespace relight::import
