#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tools/import/source.h"

namespace relight::import {

inline constexpr std::size_t most_columns = 1'000;
inline constexpr std::size_t most_cells = 8'000'000;

/// Rows of cells, packed closely. An empty cell takes no room.
class Grid {
public:
    enum class Kind : std::uint8_t {
        /// As someone typed it.
        text,
        /// One that the format itself holds as a number, so that its point is a decimal point.
        number,
        /// A list of the format's own, written as `read_list` reads it.
        list,
    };

    struct Cell {
        std::uint32_t offset = 0;
        std::uint32_t size = 0;
        std::uint16_t column = 0;
        Kind kind = Kind::text;
    };

    explicit Grid(const Source& source) : place_(source.place()) {}

    void add_row(std::size_t line);
    /// To the last row, from left to right. Fails past the limits of columns, cells and text.
    void add_cell(std::size_t column, std::string_view text, Kind kind = Kind::text);
    /// Keeps these rows alone. They must be in rising order.
    void keep_rows(const std::vector<std::size_t>& rows);

    const Source& place() const { return place_; }
    std::size_t size() const { return rows_.size(); }
    std::size_t line(std::size_t row) const { return rows_[row].line; }
    std::span<const Cell> cells(std::size_t row) const;
    /// Null for an empty cell.
    const Cell* find(std::size_t row, std::size_t column) const;
    std::string_view text(const Cell& cell) const;
    std::string_view text(std::size_t row, std::size_t column) const;

private:
    struct Row {
        std::uint32_t line = 0;
        std::uint32_t first = 0;
        std::uint32_t count = 0;
    };

    Source place_;
    std::vector<Row> rows_;
    std::vector<Cell> cells_;
    std::string texts_;
};

}  // namespace relight::import
