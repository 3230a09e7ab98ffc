// The nodes and the links of every format that has attributes or columns.
#include <fmt/format.h>

#include <algorithm>

#include "model/network_file.h"
#include "model/optics.h"
#include "tools/import/name_guesses.h"
#include "tools/import/tables.h"
#include "tools/import/typed_numbers.h"

namespace relight::import {
namespace {

using Places = std::vector<std::optional<model::Position>>;

/// Fills in the places that are still empty.
void take_places(Records& table, const Field& across, const Field& up, bool on_globe, Places& places) {
    const Thousands thousands = on_globe ? Thousands::never : Thousands::possible;
    const auto xs = table.numbers(table.take(across), "°", thousands);
    const auto ys = table.numbers(table.take(up), "°", thousands);
    for (std::size_t row = 0; row < table.size(); ++row) {
        if (xs[row].has_value() != ys[row].has_value() && !table.layout().attributes) {
            table.place().fail(table.line(row), "give both coordinates, or neither");
        }
        if (xs[row] && ys[row] && !places[row]) places[row] = model::Position{*xs[row], *ys[row], on_globe};
    }
}

/// TopoHub has longitude and latitude in `pos`, and NetworkX a drawing's. Tells whether there are any.
bool take_pairs(Records& table, Places& places) {
    const Column column = table.take(field::position);
    bool found = false;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const std::vector<ListEntry> pair = read_list(table.text(row, column)).entries;
        if (places[row] || pair.size() < 2 || !to_number(pair[0].name) || !to_number(pair[1].name)) continue;
        places[row] = model::Position{*to_number(pair[0].name), *to_number(pair[1].name)};
        found = true;
    }
    if (!found) table.give_back(column);
    return found;
}

std::optional<Topology::Site> site_named(std::string_view type) {
    const std::string word = simplified(type);
    if (is_one_of(word, {"ila", "ola", "amp", "amplifier", "inlineamplifier", "edfa", "fused"}))
        return Topology::Site::amplifier;
    if (is_one_of(word, {"roadm", "oadm", "pxc", "oxc"})) return Topology::Site::node;
    return std::nullopt;
}

class NodeAndLinkReader {
public:
    NodeAndLinkReader(const Supplements& supplements, const Conventions& conventions)
        : supplements_(supplements), conventions_(conventions), guessed_(supplements.guesses) {}

    /// `by_gnpy` takes a site of no known type for an amplifier, as GNPy does.
    void read_nodes(Records& table, bool by_gnpy) {
        const bool in_graph = table.layout().attributes;
        const Column key = table.take(in_graph ? field::id : field::node_name);
        const Column other_name = table.take(in_graph ? field::node_label : field::id);
        const Column junction = table.take(field::junction);
        const Column converts = table.take(field::converts);
        const Column type = table.take(field::type);
        std::vector<std::vector<ListEntry>> groups = groups_in(table, table.take_all(field::groups));

        Places places(table.size());
        take_places(table, field::longitude, field::latitude, true, places);
        topology_.positions_may_be_on_globe = take_pairs(table, places);
        take_places(table, field::x, field::y, false, places);

        bool typed = false;
        for (std::size_t row = 0; row < table.size(); ++row) {
            const std::optional<Topology::Site> site = site_named(table.text(row, type));
            typed |= site.has_value();
            Topology::Node node{
                .key = table.id(row, key),
                .label = std::string(in_graph ? table.text(row, other_name) : ""),
                .position = places[row],
                .junction = table.says_yes(row, junction),
                .converts = table.says_yes(row, converts),
                .site = site.value_or(by_gnpy ? Topology::Site::untyped : Topology::Site::node),
                .srlgs = std::move(groups[row]),
                .line = table.line(row)};
            if (!in_graph && (node.key.empty() || nodes_.find_exact(node.key)))
                table.fail(row, key, "is listed twice");
            check_position(node.position, table.place(), node.line);
            nodes_.add(node.key);
            topology_.nodes.push_back(std::move(node));
        }
        for (std::size_t row = 0; row < table.size() && !in_graph; ++row)
            nodes_.add_alias(table.id(row, other_name), row);

        if (!typed) table.give_back(type);
        table.account_for_the_rest();
        nodes_are_listed_ = true;
    }

    Topology read_links(Records& table) {
        const Column a = table.take(field::first_end);
        const Column b = table.take(field::second_end);
        const Column name = table.take(field::link_name);
        const std::vector<Column> ids = table.take_all(field::link_id);
        const Column channels = table.take(field::channels);
        const Column estimated = table.take(field::estimated);
        const std::vector<std::optional<double>> gsnrs = take_gsnrs(table, field::gsnr);
        const std::vector<LinkLength> lengths = take_lengths(table, supplements_, conventions_);
        std::vector<std::vector<ListEntry>> groups = groups_in(table, table.take_all(field::groups));
        std::vector<std::vector<ListEntry>> cables = take_cables(table);
        table.account_for_the_rest();
        warn_of_no_channels(table, channels);

        const bool id_names =
            name.empty() && !ids.empty() && (conventions_.ids_are_names || !table.layout().attributes);
        topology_.links.reserve(table.size());
        for (std::size_t row = 0; row < table.size(); ++row) {
            topology_.links.push_back(
                {.name = table.id(row, id_names ? ids.front() : name),
                 .aliases = ids_in(table, row, ids),
                 .a = node_in(table, row, a),
                 .b = node_in(table, row, b),
                 .km = lengths[row].km,
                 .km_back = lengths[row].km_back,
                 .km_estimated = table.says_yes(row, estimated),
                 .channels = table.whole_number(row, channels, model::most_channels).value_or(0),
                 .gsnr_db = gsnrs[row],
                 .srlgs = std::move(groups[row]),
                 .cables = std::move(cables[row]),
                 .line = table.line(row)});
        }

        guessed_.warn(table.place());
        topology_.place_of_links = table.place();
        return std::move(topology_);
    }

private:
    static std::vector<std::string> ids_in(const Records& table, std::size_t row,
                                           const std::vector<Column>& columns) {
        std::vector<std::string> ids;
        for (const Column& column : columns) {
            if (!table.text(row, column).empty()) ids.push_back(table.id(row, column));
        }
        return ids;
    }

    static std::vector<std::vector<ListEntry>> take_cables(Records& table) {
        std::vector<std::vector<ListEntry>> cables = groups_in(table, table.take_all(field::cable));
        for (std::size_t row = 0; row < cables.size(); ++row) {
            if (cables[row].size() > model::most_srlgs_of_link)
                table.place().fail(table.line(row), "a link names too many cables");
        }
        return cables;
    }

    /// A planner's 0 may mean that a link is full. A graph's is that of `relight import --json`.
    static void warn_of_no_channels(const Records& table, const Column& channels) {
        std::vector<std::size_t> lines;
        for (std::size_t row = 0; row < table.size() && !table.layout().attributes; ++row) {
            if (table.whole_number(row, channels, model::most_channels) == 0U)
                lines.push_back(table.line(row));
        }
        if (lines.empty()) return;
        table.place().warn(
            lines.front(),
            fmt::format("0 channels are taken for no limit ({}): leave out a link that is full",
                        named_lines(lines)));
    }

    std::string node_in(const Records& table, std::size_t row, const Column& column) {
        std::string typed = table.id(row, column);
        const std::optional<std::size_t> found = typed.empty() ? std::nullopt : guessed_.find(typed, nodes_);
        if (found) return nodes_.names()[*found];
        // `to_network` has the better words for a graph.
        if (table.layout().attributes) return typed;

        if (typed.empty() || nodes_are_listed_)
            table.fail(row, column, nodes_.complaint(typed, "in the table of nodes"));
        if (nodes_.add(typed) >= node_table.most) {
            table.place().fail(table.line(row),
                               fmt::format("more than the limit of {} nodes", node_table.most));
        }
        topology_.nodes.push_back({.key = typed, .line = table.line(row)});
        return typed;
    }

    const Supplements& supplements_;
    const Conventions& conventions_;
    NameGuesses guessed_;
    Topology topology_;
    TypedNames nodes_;
    bool nodes_are_listed_ = false;
};

bool is_headed(const Records& table, std::string_view wanted) {
    return std::ranges::count(table.layout().headings, wanted, &Heading::simple) > 0;
}

}  // namespace

std::vector<std::optional<double>> take_gsnrs(Records& table, const Field& wanted) {
    const Column column = table.take(wanted);
    std::vector<std::optional<double>> gsnrs = table.numbers(column, "db", Thousands::never);
    for (std::size_t row = 0; row < gsnrs.size(); ++row) {
        const double gsnr = gsnrs[row].value_or(model::highest_gsnr_db);
        if (gsnr > 0 && gsnr <= model::highest_gsnr_db) continue;
        table.fail(row, column, fmt::format("must be above 0, and at most {} dB", model::highest_gsnr_db));
    }
    return gsnrs;
}

Topology read_nodes_and_links(std::optional<Records> nodes, Records links, const Supplements& supplements,
                              const Conventions& conventions) {
    const bool by_gnpy =
        nodes && is_gnpy_sheet(links) && is_headed(*nodes, "city") && is_headed(*nodes, "type");
    NodeAndLinkReader reader(supplements, conventions);
    if (nodes) reader.read_nodes(*nodes, by_gnpy);

    Topology topology = reader.read_links(links);
    constexpr double gnpy_default_km = 80;
    if (by_gnpy) topology.default_km = gnpy_default_km;
    return topology;
}

std::optional<NodeId> node_called(const std::string& typed, const Records& table, const TypedNames& names,
                                  const Aliases& aliases) {
    const auto alias = aliases.nodes.find(typed);
    const std::optional<std::size_t> named = names.find(typed);
    if (alias != aliases.nodes.end() && (table.layout().attributes || !named)) return alias->second;
    return named ? std::optional(NodeId(*named)) : std::nullopt;
}

}  // namespace relight::import
