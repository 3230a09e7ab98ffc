#include <fmt/format.h>

#include <array>
#include <cmath>
#include <set>

#include "model/network_file.h"
#include "tools/import/headings.h"
#include "tools/import/tables.h"
#include "tools/import/typed_names.h"

namespace relight::import {
namespace {

struct LengthUnit {
    /// As it ends a heading, and a cell.
    std::string_view in_heading;
    std::string_view in_cell;
    double km;
};

constexpr std::array<LengthUnit, 5> length_units{
    {{"km", "km", 1}, {"m", "m", 0.001}, {"mi", "mi", 1.609344}, {"miles", "mi", 1.609344}, {"", "km", 1}}};

Headings length_headings(std::string_view unit) {
    Headings headings;
    for (const char* stem : {"length", "distance", "dist", "fibrelength", "fiberlength", "lengthin"}) {
        headings.push_back(fmt::format("{}{}", stem, unit));
    }
    if (unit.size() > 1) headings.emplace_back(unit);
    return headings;
}

std::vector<std::optional<double>> take_lengths(CsvTable& table) {
    for (const LengthUnit& unit : length_units) {
        const Column column = table.take_column(length_headings(unit.in_heading));
        if (!column) continue;

        std::vector<std::optional<double>> lengths = table.numbers(column, unit.in_cell);
        for (std::optional<double>& length : lengths) {
            if (length) length = std::round(*length * unit.km * 1e6) / 1e6;
        }
        return lengths;
    }
    return table.numbers(std::nullopt);
}

class LinkTableReader {
public:
    explicit LinkTableReader(const Source& source) : source_(source) {}

    void read_nodes(const Source& source) {
        const Headings names{"name", "node", "site", "city", "nodename", "sitename", "id"};
        CsvTable table(source, {names},
                       "a table of nodes needs a header row, such as: name,latitude,longitude");
        const Column name = table.take_column(names);
        const Column latitude = table.take_column({"latitude", "lat"});
        const Column junction = table.take_column({"junction"});
        const Column converts = table.take_column({"converts", "conversion"});
        const auto ups = table.numbers(latitude ? latitude : table.take_column({"y"}), "°");
        const auto acrosses = table.numbers(
            table.take_column(latitude ? Headings{"longitude", "lon", "lng", "long"} : Headings{"x"}), "°");
        table.warn_of_columns_left();

        for (std::size_t index = 0; index < table.rows().size(); ++index) {
            const Row& row = table.rows()[index];
            Topology::Node node{.key = table.text(row, name),
                                .junction = table.says_yes(row, junction),
                                .converts = table.says_yes(row, converts)};
            if (node.key.empty() || nodes_.find(node.key)) table.fail(row, name, "is listed twice");
            if (ups[index].has_value() != acrosses[index].has_value()) {
                source.fail(row.line, "give both coordinates, or neither");
            }
            if (ups[index])
                node.position = model::Position{*acrosses[index], *ups[index], latitude.has_value()};
            check_position(node.position, source, row.line);

            nodes_.add(node.key);
            topology_.nodes.push_back(std::move(node));
        }
        nodes_are_listed_ = true;
    }

    Topology read_links() {
        CsvTable table(
            source_, {first_end, second_end},
            "not a format that can be imported; a table of links needs a header row, such as: a,b,km");
        const Column a = table.take_column(first_end);
        const Column b = table.take_column(second_end);
        const Column name = table.take_column({"name", "link", "linkname", "linkid", "id"});
        const Column channels = table.take_column({"channels", "wavelengths"});
        const Column srlgs = table.take_column({"srlg", "srlgs", "duct", "ducts"});
        const std::vector<std::optional<double>> lengths = take_lengths(table);
        table.warn_of_columns_left();

        for (std::size_t index = 0; index < table.rows().size(); ++index) {
            const Row& row = table.rows()[index];
            topology_.links.push_back(
                {.name = table.text(row, name),
                 .a = node_in(table, row, a),
                 .b = node_in(table, row, b),
                 .km = lengths[index],
                 .channels = table.whole_number(row, channels, model::most_channels).value_or(0),
                 .srlgs = srlgs_in(table.text(row, srlgs)),
                 .line = row.line});
        }

        if (!respelled_.empty()) {
            source_.warn(0, fmt::format("names that differ only in case or spaces are taken for one ({})",
                                        some_of({respelled_.begin(), respelled_.end()})));
        }
        return std::move(topology_);
    }

private:
    std::string first_spelling(const std::string& typed, TypedNames& names) {
        const std::optional<std::size_t> found = names.find(typed);
        const std::string& first = names.names()[found ? *found : names.add(typed)];
        if (first != typed) respelled_.insert(first);
        return first;
    }

    std::string node_in(const CsvTable& table, const Row& row, Column column) {
        const std::string& typed = table.text(row, column);
        if (!nodes_.find(typed)) {
            if (typed.empty() || nodes_are_listed_) {
                table.fail(row, column, nodes_.complaint(typed, "in the table of nodes"));
            }
            topology_.nodes.push_back({.key = typed, .line = row.line});
        }
        return first_spelling(typed, nodes_);
    }

    std::vector<std::string> srlgs_in(const std::string& cell) {
        std::vector<std::string> names = split_list(cell);
        for (std::string& name : names) name = first_spelling(name, srlgs_);
        return names;
    }

    const Source& source_;
    Topology topology_;
    TypedNames nodes_;
    TypedNames srlgs_;
    bool nodes_are_listed_ = false;
    std::set<std::string> respelled_;
};

}  // namespace

Topology read_link_table(const Source& links, const std::optional<Source>& nodes) {
    LinkTableReader reader(links);
    if (nodes) reader.read_nodes(*nodes);
    return reader.read_links();
}

}  // namespace relight::import
