#include "tools/import/csv.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"
#include "tools/import/header_row.h"

namespace relight::import {
namespace {

class RowReader {
public:
    RowReader(const Source& source, char separator)
        : source_(source), text_(source.text), lines_(text_), separator_(separator) {}

    /// Adds the next row that is neither empty nor a comment, and tells whether there was one.
    bool read_into(Grid& grid) {
        while (offset_ < text_.size()) {
            if (text_.substr(offset_).starts_with("# ")) {
                skip_comment();
            } else if (take_row(grid)) {
                return true;
            }
        }
        return false;
    }

    /// Those among which the header must be.
    Grid first_rows() {
        Grid grid(source_);
        while (grid.size() <= most_title_rows && read_into(grid)) continue;
        return grid;
    }

    /// Only the right separator tells whether a quotation mark opens a cell, so `read_into` lets it pass.
    void check_quotes() const {
        if (unclosed_line_) source_.fail(*unclosed_line_, "a quotation mark is never closed");
    }

    /// Of each row, with its empty cells.
    const std::vector<std::size_t>& widths() const { return widths_; }
    /// The comments that hold a separator, and so may be rows.
    const std::vector<std::size_t>& commented_lines() const { return commented_lines_; }
    const std::string& comments() const { return comments_; }

private:
    bool at(char letter) const { return offset_ < text_.size() && text_[offset_] == letter; }

    std::string_view take_until(char end, char other_end) {
        const std::size_t start = offset_;
        while (offset_ < text_.size() && text_[offset_] != end && text_[offset_] != other_end) ++offset_;
        return text_.substr(start, offset_ - start);
    }

    void skip_comment() {
        const std::size_t line = lines_.line_at(offset_);
        const std::string_view comment = take_until('\n', '\n');
        constexpr std::size_t most_kept = 10'000;
        if (comments_.size() < most_kept) comments_.append(comment.substr(0, most_kept)).append("\n");
        if (comment.find(separator_) != text_.npos && commented_lines_.size() < most_cells)
            commented_lines_.push_back(line);
        ++offset_;
    }

    bool take_row(Grid& grid) {
        const std::size_t line = lines_.line_at(offset_);
        bool filled = false;
        std::size_t column = 0;
        for (bool more = true; more; ++column) {
            const std::string cell = take_cell(line);
            more = at(separator_);
            ++offset_;
            if (without_blanks(cell).empty()) continue;

            if (!filled) grid.add_row(line);
            filled = true;
            grid.add_cell(column, cell);
        }
        if (filled) widths_.push_back(column);
        return filled;
    }

    std::string take_cell(std::size_t line) {
        while (at(' ')) ++offset_;
        // ="007" is how an export keeps a spreadsheet from taking text for a number.
        if (text_.substr(offset_).starts_with("=\"")) ++offset_;

        std::string cell;
        for (bool first = true; at('"'); first = false) {
            if (!first) cell += '"';
            ++offset_;
            cell += take_until('"', '"');
            if (!at('"')) {
                unclosed_line_ = line;
                return "";
            }
            ++offset_;
        }

        // Between semicolons a person may write "north", "tunnel" with no quotes around the whole.
        const std::string_view rest = take_until(separator_, '\n');
        const bool is_list = !cell.empty() && rest.find('"') != rest.npos;
        return (is_list ? '"' + cell + '"' : cell).append(rest);
    }

    const Source& source_;
    std::string_view text_;
    LineCounter lines_;
    char separator_;
    std::size_t offset_ = 0;
    std::optional<std::size_t> unclosed_line_;
    std::vector<std::size_t> widths_;
    std::vector<std::size_t> commented_lines_;
    std::string comments_;
};

/// A separator in a cell with no quotes pushes the rest of its row to the right.
void check_widths(const Grid& grid, std::size_t header, const std::vector<std::size_t>& widths,
                  char separator) {
    const std::string advice = fmt::format("a cell that holds {} needs quotes", excerpt({&separator, 1}));
    std::vector<std::size_t> wide_lines;
    for (std::size_t row = header + 1; row < grid.size(); ++row) {
        const Grid::Cell& last = grid.cells(row).back();
        if (last.column >= widths[header]) {
            grid.place().fail(grid.line(row), fmt::format("{} stands under no heading: {}",
                                                          excerpt(grid.text(last)), advice));
        }
        if (widths[row] > widths[header]) wide_lines.push_back(grid.line(row));
    }

    // Some programs end every row with a separator.
    if (wide_lines.empty() || wide_lines.size() == grid.size() - header - 1) return;
    grid.place().warn(wide_lines.front(),
                      fmt::format("{} with more cells than the header ({}): {}",
                                  model::counted(wide_lines.size(), "row"), named_lines(wide_lines), advice));
}

Records read_with(char separator, const Source& source, const TableKind& kind, const HeadingMap& map) {
    RowReader reader(source, separator);
    Grid grid = reader.first_rows();
    const std::size_t header = find_header(grid, kind, map).value();
    while (reader.read_into(grid)) check_row_count(grid, kind);
    reader.check_quotes();
    check_widths(grid, header, reader.widths(), separator);
    if (const std::vector<std::size_t>& lines = reader.commented_lines(); !lines.empty()) {
        source.warn(lines.front(), fmt::format("{} passed over, as a comment ({})",
                                               model::counted(lines.size(), "row"), named_lines(lines)));
    }

    Records records = records_below(std::move(grid), header, kind, map, separator, reader.comments());
    if (records.size() == 0) source.fail(records.layout().header_line, "there are no rows below the header");
    return records;
}

}  // namespace

Records read_csv(const Source& source, const TableKind& kind, const HeadingMap& map) {
    source.check_size();
    std::vector<Grid> tried;
    std::optional<char> chosen;
    for (const char separator : {',', ';', '\t', '|'}) {
        if (!tried.empty() && source.text.find(separator) == std::string::npos) continue;
        RowReader reader(source, separator);
        const Grid& grid = tried.emplace_back(reader.first_rows());
        const std::optional<std::size_t> header = find_header(grid, kind, map);
        // With the wrong separator, "site;name" is one heading.
        if (header && grid.cells(*header).size() > 1) return read_with(separator, source, kind, map);
        if (header && !chosen) chosen = separator;
    }
    // Whatever is in no other format is tried as a table of links.
    if (!chosen)
        fail_for_header(tried, kind, map, &kind == &link_table ? "not a format that can be imported; " : "");
    return read_with(*chosen, source, kind, map);
}

}  // namespace relight::import
