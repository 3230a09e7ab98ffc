// Links, nodes, demands or groups, each with values under headings. A CSV table, a sheet of a workbook and a
// list in JSON, GML or XML all come to this form, so that a heading or a value means the same in each.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/import/grid.h"
#include "tools/import/heading_map.h"
#include "tools/import/typed_lists.h"
#include "tools/import/words.h"

namespace relight::import {

struct Heading {
    /// As it is shown: "data.length".
    std::string text;
    /// As it is compared: "length".
    std::string simple;
    /// The column has none, and `text` tells its position.
    bool missing = false;
};

struct Layout {
    std::vector<Heading> headings;
    std::size_t header_line = 0;
    /// They are the keys of a graph's attributes, not the headings of a table.
    bool attributes = false;
    /// Of a CSV file. It hints at the decimal mark.
    char separator = ',';
    /// What stands above the header, and a CSV file's comments.
    std::string titles;
};

/// The places that hold one thing; the first that is filled in a row counts. A table has at most one, but the
/// entries of a graph may each use another key.
using Column = std::vector<std::size_t>;

/// A number, and what follows it.
struct Quantity {
    double number = 0;
    std::string unit;
};

enum class Thousands { possible, never };

class Records {
public:
    Records(Grid grid, Layout layout, const TableKind& kind, const HeadingMap& map);

    const Source& place() const { return grid_.place(); }
    const Layout& layout() const { return layout_; }
    std::size_t size() const { return grid_.size(); }
    std::size_t line(std::size_t row) const { return grid_.line(row); }

    /// The best of the columns that have not been taken yet; empty if there is none.
    Column take(const Field& wanted);
    /// All of them, the best first, as with "SRLG 1" and "SRLG 2".
    std::vector<Column> take_all(const Field& wanted);
    void take_this(const Column& column);
    /// Counts a column as not used after all.
    void give_back(const Column& column);
    /// Those that are neither taken nor mapped.
    std::vector<Column> columns_left() const;
    /// Fails on a column that is left and must not be passed over; names the others in a warning.
    void account_for_the_rest() const;

    const Heading& heading(const Column& column) const { return layout_.headings[column.front()]; }
    /// What `--map` says that it is; else empty.
    std::string_view mapped_to(const Column& column) const { return meanings_[column.front()]; }
    /// Whether any cell says something other than "none".
    bool has_values(const Column& column) const;

    /// Trimmed; empty if there is no such cell.
    std::string_view text(std::size_t row, const Column& column) const;
    /// What names a node or a link. A list, as NetworkX writes a tuple, gives "0,1".
    std::string id(std::size_t row, const Column& column) const;
    /// With the words for none and unknown.
    std::vector<ListEntry> list(std::size_t row, const Column& column) const;
    std::optional<unsigned> whole_number(std::size_t row, const Column& column, unsigned most) const;
    /// An empty cell says no.
    bool says_yes(std::size_t row, const Column& column) const;

    /// One for each row. It takes the whole column to tell what "1,250" means.
    std::vector<std::optional<Quantity>> quantities(const Column& column, Thousands thousands) const;
    /// As `quantities`, where a cell may end only in `unit`.
    std::vector<std::optional<double>> numbers(const Column& column, std::string_view unit = "",
                                               Thousands thousands = Thousands::possible) const;

    /// Fails with: column "km" has "abc", which `complaint`.
    [[noreturn]] void fail(std::size_t row, const Column& column, std::string_view complaint) const;
    /// Fails with: column "Trasse" `complaint`, and how to map it to one of `meanings`.
    [[noreturn]] void ask_for_map(const Column& column, std::string_view complaint, Names meanings) const;

private:
    const Grid::Cell* cell(std::size_t row, const Column& column) const;
    std::vector<std::size_t> candidates(const Field& wanted) const;
    bool fills_a_gap(const Column& column, std::size_t other) const;
    void refuse_if_it_matters(std::size_t position) const;
    std::string_view noun() const { return layout_.attributes ? "attribute" : "column"; }

    Grid grid_;
    Layout layout_;
    const TableKind* kind_;
    std::vector<std::string_view> meanings_;
    std::vector<bool> taken_;
};

/// Yes or no, if the text says either.
std::optional<bool> truth_of(std::string_view text);

}  // namespace relight::import
