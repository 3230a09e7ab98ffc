// A table as a spreadsheet saves it: RFC 4180, with any of four separators, and whatever stands around it.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/import/source.h"

namespace relight::import {

inline constexpr std::size_t most_columns = 1'000;
inline constexpr std::size_t most_cells = 8'000'000;

struct Row {
    std::size_t line = 0;
    std::vector<std::string> cells;
};

/// The headings that a column may have, the best first: lower case, with only their letters and digits.
using Headings = std::vector<std::string>;

/// A position in a row; empty for a column that the table does not have.
using Column = std::optional<std::size_t>;

class CsvTable {
public:
    /// The header is the first row that has each of the `required` columns. `expected` tells a user whose
    /// file has no such row what to write. Throws InputError.
    CsvTable(const Source& source, const std::vector<Headings>& required, std::string_view expected);

    /// Those below the header that are not empty.
    const std::vector<Row>& rows() const { return rows_; }

    /// Finds a column that has not been taken yet.
    Column take_column(const Headings& headings);
    void warn_of_columns_left() const;

    /// Trimmed; empty if there is no such cell.
    const std::string& text(const Row& row, Column column) const;

    /// A column's numbers, one for each row. It takes the whole column to tell what "1,250" means.
    /// A cell may end in `unit`.
    std::vector<std::optional<double>> numbers(Column column, std::string_view unit = "") const;

    /// `text` as a whole number up to `most`.
    std::optional<unsigned> whole_number(const Row& row, Column column, unsigned most) const;

    /// Whether the cell says yes. An empty one says no.
    bool says_yes(const Row& row, Column column) const;

    /// Fails with: column "km" has "abc", which `complaint`.
    [[noreturn]] void fail(const Row& row, Column column, std::string_view complaint) const;

private:
    bool find_header(char separator, const std::vector<Headings>& required);

    const Source& source_;
    char separator_ = ',';
    Row header_;
    std::vector<bool> taken_;
    std::vector<Row> rows_;
};

/// Lower case, with only its letters and digits: "Length (km)" gives "lengthkm".
std::string simplified(std::string_view text);

/// The entries of a cell that lists several, between commas, semicolons or bars.
std::vector<std::string> split_list(std::string_view cell);

}  // namespace relight::import
