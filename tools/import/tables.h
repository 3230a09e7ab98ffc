// The tables of links, nodes, demands and shared-risk groups, in whatever format they came. All throw
// InputError.
#pragma once

#include "tools/import/demands.h"
#include "tools/import/topology.h"
#include "tools/import/typed_names.h"

namespace relight::import {

/// A CSV file, or the sheet of a workbook that holds such a table.
Records read_table(const Source& source, const TableKind& kind, const HeadingMap& map);

/// What a format knows of its links and nodes beyond their own attributes.
struct Conventions {
    /// The kilometres in one unit of a length that has no unit of its own.
    std::optional<double> km_in_unit;
    /// A link's id is its name.
    bool ids_are_names = false;
};

/// With a table of nodes, links must end at those; without one, the links' ends are the nodes.
Topology read_nodes_and_links(std::optional<Records> nodes, Records links, const Supplements& supplements,
                              const Conventions& conventions = {});

struct LinkLength {
    std::optional<double> km;
    std::optional<double> km_back;
};

/// Takes the columns of lengths and their units, and gives one for each row.
std::vector<LinkLength> take_lengths(Records& links, const Supplements& supplements,
                                     const Conventions& conventions);

/// Whether the table has the headings of GNPy's sheet of links.
bool is_gnpy_sheet(const Records& links);

Lightpaths read_demand_table(Records table, const Imported& imported, const Guesses& guesses = {});

/// For a format whose demands are traffic between pairs of nodes, and not lightpaths.
void add_pair_demands(Records table, Topology& topology);

/// Adds the table's groups to the network's own.
void add_group_table(Records table, Imported& imported, const Guesses& guesses = {});

/// The node that a cell names. A list within a graph goes by the graph's ids, and a table by names.
std::optional<NodeId> node_called(const std::string& typed, const Records& table, const TypedNames& names,
                                  const Aliases& aliases);

/// One for each row, in decibels.
std::vector<std::optional<double>> take_gsnrs(Records& table, const Field& wanted);

}  // namespace relight::import
