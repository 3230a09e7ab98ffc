#include "tools/import/header_row.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/text.h"
#include "tools/import/typed_numbers.h"

namespace relight::import {
namespace {

/// A row, tried as the header of a table.
class HeaderTrial {
public:
    HeaderTrial(const Grid& grid, std::size_t row, const TableKind& kind, const HeadingMap& map)
        : kind_(kind) {
        for (const Grid::Cell& cell : grid.cells(row)) {
            cells_.push_back(
                {cell.column, simplified(grid.text(cell)), map.column_meaning(grid.text(cell), kind)});
        }
    }

    std::optional<std::size_t> column_of(const Field& wanted) const {
        for (const Cell& cell : cells_) {
            if (cell.is(wanted)) return cell.column;
        }
        return std::nullopt;
    }

    /// Empty unless it has them all.
    std::vector<std::size_t> required_columns() const {
        std::vector<std::size_t> columns;
        for (const Field* wanted : kind_.required) {
            const std::optional<std::size_t> column = column_of(*wanted);
            if (!column) return {};
            columns.push_back(*column);
        }
        return columns;
    }

    std::size_t known_headings() const {
        const std::vector<const Field*> fields = kind_.fields();
        return std::ranges::count_if(cells_, [&](const Cell& cell) {
            return std::ranges::any_of(fields, [&](const Field* known) { return cell.is(*known); });
        });
    }

private:
    struct Cell {
        std::size_t column;
        std::string simple;
        std::string_view mapped_to;

        bool is(const Field& wanted) const {
            return mapped_to.empty() ? wanted.rank_of(simple).has_value()
                                     : std::ranges::count(wanted.meanings, mapped_to) > 0;
        }
    };

    const TableKind& kind_;
    std::vector<Cell> cells_;
};

bool is_quantity(std::string_view text) {
    const TypedQuantity typed = split_quantity(text);
    return read_number(typed.number, std::nullopt) && (typed.unit.empty() || km_in(typed.unit));
}

bool are_alike(const Grid& grid, std::size_t one, std::size_t other) {
    return std::ranges::equal(grid.cells(one), grid.cells(other),
                              [&](const Grid::Cell& left, const Grid::Cell& right) {
                                  return left.column == right.column && grid.text(left) == grid.text(right);
                              });
}

/// "A,B,100" has the headings of two ends, but so has a link between nodes that are called A and B.
bool is_data(const Grid& grid, std::size_t row, const std::vector<std::size_t>& ends) {
    const std::span<const Grid::Cell> cells = grid.cells(row);
    if (std::ranges::any_of(cells, [&](const Grid::Cell& cell) { return is_quantity(grid.text(cell)); }))
        return true;
    if (ends.size() != 2) return false;

    std::size_t also_nodes = 0;
    for (const std::size_t end : ends) {
        bool found = false;
        for (std::size_t other = 0; other < std::min(grid.size(), most_title_rows) && !found; ++other) {
            found = !are_alike(grid, row, other) &&
                    is_one_of(grid.text(row, end), {grid.text(other, ends[0]), grid.text(other, ends[1])});
        }
        also_nodes += found ? 1 : 0;
    }
    const bool follows_its_like = row > 0 && grid.cells(row - 1).size() >= cells.size();
    return also_nodes >= (follows_its_like ? 1U : 2U);
}

bool says_total(std::string_view text) {
    constexpr std::size_t longest_label = 40;
    if (text.size() > longest_label) return false;
    return std::ranges::any_of(words_of(text), [](const std::string& word) {
        return is_one_of(word, {"total", "totals", "subtotal", "sum", "summe", "gesamt", "totale", "totaal",
                                "somme", "suma", "average", "mean", "count"});
    });
}

/// A row that adds up the others has a word for that, and no name where a name must be.
bool is_total(const Grid& grid, std::size_t row, const std::vector<std::size_t>& required) {
    const auto is_filled = [&](std::size_t column) { return !grid.text(row, column).empty(); };
    if (required.size() == 1) {
        const std::string label = simplified(grid.text(row, required[0]));
        if (!label.empty()) return is_one_of(label, {"total", "totals", "grandtotal", "sum"});
    } else if (std::ranges::all_of(required, is_filled)) {
        const std::string_view second = grid.text(row, required[1]);
        const bool no_name = says_none(second) || second == grid.text(row, required[0]);
        if (row + 1 < grid.size() || !no_name) return false;
    }

    const auto is_name = [&](std::size_t column) {
        const std::string_view text = grid.text(row, column);
        return !says_none(text) && !says_total(text);
    };
    return std::ranges::none_of(required, is_name) &&
           std::ranges::any_of(grid.cells(row),
                               [&](const Grid::Cell& cell) { return says_total(grid.text(cell)); });
}

bool has_no_name(const Grid& grid, std::size_t row, const std::vector<std::size_t>& required) {
    return std::ranges::all_of(required, [&](std::size_t column) { return grid.text(row, column).empty(); });
}

std::optional<double> number_at(const Grid& grid, std::size_t row, std::size_t column) {
    return read_number(split_quantity(grid.text(row, column)).number, std::nullopt);
}

/// A total with no label is known by its figures. Of one row alone it could be a slip.
bool is_sum_of(const Grid& grid, std::size_t total, const std::vector<std::size_t>& rows,
               const std::vector<std::size_t>& required) {
    if (rows.size() < 2 || !has_no_name(grid, total, required)) return false;
    return std::ranges::all_of(grid.cells(total), [&](const Grid::Cell& cell) {
        double sum = 0;
        for (const std::size_t row : rows) sum += number_at(grid, row, cell.column).value_or(0);
        const std::optional<double> given = number_at(grid, total, cell.column);
        return given && std::abs(*given - sum) <= 1e-3 * sum;
    });
}

/// Adds to the headings a row of units below them, if it is one.
bool take_units(const Grid& grid, std::size_t row, const std::vector<std::size_t>& required,
                std::vector<Heading>& headings) {
    const auto is_its_unit = [&](const Grid::Cell& cell) {
        return km_in(simplified(grid.text(cell))) && length_heading(headings[cell.column].simple);
    };
    const auto holds_more = [&](const Grid::Cell& cell) {
        return looks_like_risk(headings[cell.column].text) && !says_none(grid.text(cell));
    };
    if (!has_no_name(grid, row, required) || std::ranges::none_of(grid.cells(row), is_its_unit) ||
        std::ranges::any_of(grid.cells(row), holds_more))
        return false;

    for (const Grid::Cell& cell : grid.cells(row)) {
        Heading& heading = headings[cell.column];
        const std::string unit = simplified(grid.text(cell));
        if (!is_its_unit(cell) || length_heading(heading.simple)->km_in_unit == km_in(unit)) continue;
        heading = {fmt::format("{} {}", heading.text, grid.text(cell)), heading.simple + unit};
    }
    return true;
}

std::string row_text(const Grid& grid, std::size_t row) {
    constexpr std::size_t enough = 200;
    std::string text;
    for (const Grid::Cell& cell : grid.cells(row)) {
        if (text.size() < enough)
            text.append(text.empty() ? "" : ",").append(grid.text(cell).substr(0, enough));
    }
    return text;
}

void warn_of_rows(const Grid& grid, const std::vector<std::size_t>& rows, std::string_view reason) {
    if (rows.empty()) return;
    std::vector<std::size_t> lines;
    lines.reserve(rows.size());
    for (const std::size_t row : rows) lines.push_back(grid.line(row));
    grid.place().warn(lines.front(),
                      fmt::format("{} passed over, {} ({}: {}{})", model::counted(rows.size(), "row"), reason,
                                  named_lines(lines), excerpt(row_text(grid, rows.front())),
                                  rows.size() > 1 ? " and so on" : ""));
}

std::vector<Heading> headings_in(const Grid& grid, std::size_t header) {
    std::size_t width = 0;
    for (std::size_t row = header; row < grid.size(); ++row) {
        if (!grid.cells(row).empty()) width = std::max<std::size_t>(width, grid.cells(row).back().column + 1);
    }

    std::vector<Heading> headings;
    for (std::size_t column = 0; column < width; ++column) {
        const std::string_view text = grid.text(header, column);
        if (text.empty()) {
            headings.push_back({.text = fmt::format("column {}", column + 1), .missing = true});
        } else {
            // pandas makes up such a heading for a column that has none.
            headings.push_back({std::string(text), simplified(text), text.starts_with("Unnamed: ")});
        }
    }
    return headings;
}

}  // namespace

std::optional<std::size_t> find_header(const Grid& grid, const TableKind& kind, const HeadingMap& map) {
    std::optional<std::size_t> title_or_header;
    for (std::size_t row = 0; row < std::min(grid.size(), most_title_rows + 1); ++row) {
        if (grid.cells(row).size() < kind.required.size()) continue;
        const HeaderTrial trial(grid, row, kind, map);
        const std::vector<std::size_t> required = trial.required_columns();
        if (required.empty()) continue;
        if (trial.known_headings() > required.size()) return row;
        if (is_data(grid, row, required)) continue;
        if (required.size() > 1) return row;
        // One heading alone, such as "SRLGs", may be a title above the header.
        if (!title_or_header) title_or_header = row;
    }
    return title_or_header;
}

bool has_heading(const Grid& grid, std::size_t row, const Field& wanted, const TableKind& kind,
                 const HeadingMap& map) {
    return HeaderTrial(grid, row, kind, map).column_of(wanted).has_value();
}

void fail_for_header(const std::vector<Grid>& grids, const TableKind& kind, const HeadingMap& map,
                     std::string_view preface) {
    // The likeliest header is the first of the widest rows.
    const Grid* grid = &grids.front();
    std::size_t header = 0;
    std::size_t widest = 0;
    for (const Grid& candidate : grids) {
        for (std::size_t row = 0; row < std::min(candidate.size(), most_title_rows); ++row) {
            if (candidate.cells(row).size() <= widest) continue;
            widest = candidate.cells(row).size();
            grid = &candidate;
            header = row;
        }
    }
    const std::string needs = fmt::format("{}a table of {} needs a header row, such as: {}", preface,
                                          kind.plural, kind.example_header);
    if (widest == 0) grid->place().fail(0, needs);

    const std::string row = excerpt(row_text(*grid, header));
    for (const Field* wanted : kind.required) {
        if (has_heading(*grid, header, *wanted, kind, map)) continue;
        grid->place().fail(
            grid->line(header),
            fmt::format("{}; {} has no heading for \"{}\": name your own with {}", needs, row,
                        wanted->meanings.front(), map_option("HEADING", wanted->meanings.front())));
    }
    grid->place().fail(grid->line(header), fmt::format("{}; {} looks like a row of data", needs, row));
}

Records records_below(Grid grid, std::size_t header, const TableKind& kind, const HeadingMap& map,
                      char separator, std::string comments) {
    Layout layout{.headings = headings_in(grid, header),
                  .header_line = grid.line(header),
                  .separator = separator,
                  .titles = std::move(comments)};
    std::vector<std::size_t> titles;
    for (std::size_t row = 0; row < header; ++row) {
        if (grid.text(row, 0).starts_with("sep=")) continue;
        titles.push_back(row);
        layout.titles += row_text(grid, row) + '\n';
    }

    const std::vector<std::size_t> required = HeaderTrial(grid, header, kind, map).required_columns();
    std::vector<std::size_t> kept;
    std::vector<std::size_t> repeats;
    std::vector<std::size_t> totals;
    const bool has_units =
        header + 1 < grid.size() && take_units(grid, header + 1, required, layout.headings);
    for (std::size_t row = header + (has_units ? 2 : 1); row < grid.size(); ++row) {
        // A long report repeats its header on each page.
        if (are_alike(grid, row, header)) {
            repeats.push_back(row);
        } else if (is_total(grid, row, required) ||
                   (row + 1 == grid.size() && is_sum_of(grid, row, kept, required))) {
            totals.push_back(row);
        } else {
            kept.push_back(row);
        }
    }
    warn_of_rows(grid, titles, "above the header");
    warn_of_rows(grid, repeats, "like the header");
    warn_of_rows(grid, totals, "as a total");

    grid.keep_rows(kept);
    return {std::move(grid), std::move(layout), kind, map};
}

void check_row_count(const Grid& grid, const TableKind& kind) {
    if (grid.size() <= kind.most_rows() + 2 * most_title_rows) return;
    grid.place().fail(grid.line(grid.size() - 1),
                      fmt::format("more than the limit of {} {}", kind.most, kind.plural));
}

}  // namespace relight::import
