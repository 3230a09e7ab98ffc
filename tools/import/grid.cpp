#include "tools/import/grid.h"

#include <fmt/format.h>

#include <algorithm>

#include "tools/import/words.h"

namespace relight::import {

void Grid::add_row(std::size_t line) {
    rows_.push_back({static_cast<std::uint32_t>(line), static_cast<std::uint32_t>(cells_.size())});
}

void Grid::add_cell(std::size_t column, std::string_view text, Kind kind) {
    text = without_blanks(text);
    if (text.empty()) return;

    Row& row = rows_.back();
    if (column >= most_columns)
        place_.fail(row.line, fmt::format("more than the limit of {} columns", most_columns));
    if (cells_.size() == most_cells)
        place_.fail(row.line, fmt::format("more than the limit of {} cells", most_cells));
    // A workbook can repeat one long text in every cell at no cost to its own size.
    if (texts_.size() + text.size() > largest_foreign_file) {
        place_.fail(row.line,
                    fmt::format("its cells hold more than the limit of {} MiB", largest_foreign_file >> 20));
    }

    cells_.push_back({static_cast<std::uint32_t>(texts_.size()), static_cast<std::uint32_t>(text.size()),
                      static_cast<std::uint16_t>(column), kind});
    texts_ += text;
    ++row.count;
}

void Grid::keep_rows(const std::vector<std::size_t>& rows) {
    for (std::size_t kept = 0; kept < rows.size(); ++kept) rows_[kept] = rows_[rows[kept]];
    rows_.resize(rows.size());
}

std::span<const Grid::Cell> Grid::cells(std::size_t row) const {
    return {cells_.data() + rows_[row].first, rows_[row].count};
}

const Grid::Cell* Grid::find(std::size_t row, std::size_t column) const {
    const Cell* const first = cells_.data() + rows_[row].first;
    const Cell* const last = first + rows_[row].count;
    const Cell* const found = std::lower_bound(
        first, last, column, [](const Cell& cell, std::size_t wanted) { return cell.column < wanted; });
    return found != last && found->column == column ? found : nullptr;
}

std::string_view Grid::text(const Cell& cell) const {
    return {texts_.data() + cell.offset, cell.size};
}

std::string_view Grid::text(std::size_t row, std::size_t column) const {
    const Cell* const cell = find(row, column);
    return cell ? text(*cell) : std::string_view();
}

}  // namespace relight::import
