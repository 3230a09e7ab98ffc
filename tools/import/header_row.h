// Finds the table among the titles, totals and notes of a CSV file or a sheet.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "tools/import/records.h"

namespace relight::import {

/// How far down the header may stand.
inline constexpr std::size_t most_title_rows = 100;

/// The first row that has a heading for each field that the kind requires, and is not a row of data.
std::optional<std::size_t> find_header(const Grid& grid, const TableKind& kind, const HeadingMap& map);

bool has_heading(const Grid& grid, std::size_t row, const Field& wanted, const TableKind& kind,
                 const HeadingMap& map);

/// Says which heading is missing from the likeliest of `grids`, which are one table read in several ways.
[[noreturn]] void fail_for_header(const std::vector<Grid>& grids, const TableKind& kind,
                                  const HeadingMap& map, std::string_view preface = "");

/// The rows below the header. Those that are passed over are named in a warning.
Records records_below(Grid grid, std::size_t header, const TableKind& kind, const HeadingMap& map,
                      char separator = ',', std::string comments = {});

/// Fails once a table has more rows than one of its kind can have.
void check_row_count(const Grid& grid, const TableKind& kind);

}  // namespace relight::import
