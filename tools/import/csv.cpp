#include "tools/import/csv.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include "model/text.h"
#include "tools/import/typed_numbers.h"

namespace relight::import {
namespace {

/// How far down the header may stand.
constexpr int most_title_rows = 100;

/// Without blanks at its ends, the no-break and zero-width ones of pasted text among them.
std::string_view without_blanks(std::string_view text) {
    constexpr std::array<std::string_view, 7> blanks{" ", "\t", "\n", "\u00a0", "\u202f", "\u200b", "\ufeff"};
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        for (const std::string_view blank : blanks) {
            if (text.starts_with(blank)) text.remove_prefix(blank.size());
            if (text.ends_with(blank)) text.remove_suffix(blank.size());
        }
    }
    return text;
}

class RowReader {
public:
    RowReader(const Source& source, char separator)
        : source_(source), text_(source.text), lines_(text_), cell_ends_{separator, '\n'} {}

    /// The next row that is neither empty nor a comment, without the empty cells at its end.
    std::optional<Row> next() {
        while (offset_ < text_.size()) {
            if (text_.substr(offset_).starts_with("# ")) {
                take_until("\n");
                ++offset_;
            } else if (Row row = take_row(); !row.cells.empty()) {
                return row;
            }
        }
        return std::nullopt;
    }

    /// Only the right separator tells whether a quotation mark opens a cell, so `next` lets it pass.
    void check_quotes() const {
        if (unclosed_line_) source_.fail(*unclosed_line_, "a quotation mark is never closed");
    }

private:
    bool at(char letter) const { return offset_ < text_.size() && text_[offset_] == letter; }

    std::string_view take_until(std::string_view ends) {
        const std::size_t start = offset_;
        offset_ = std::min(text_.find_first_of(ends, start), text_.size());
        return text_.substr(start, offset_ - start);
    }

    Row take_row() {
        Row row{.line = lines_.line_at(offset_)};
        bool more = true;
        for (std::size_t column = 0; more; ++column) {
            std::string cell = take_cell(row.line);
            more = at(cell_ends_[0]);
            ++offset_;
            if (cell.empty()) continue;

            if (column >= most_columns) {
                source_.fail(row.line, fmt::format("more than the limit of {} columns", most_columns));
            }
            row.cells.resize(column);
            row.cells.push_back(std::move(cell));
        }
        return row;
    }

    std::string take_cell(std::size_t line) {
        while (at(' ')) ++offset_;
        // ="007" is how an export keeps a spreadsheet from taking text for a number.
        if (text_.substr(offset_).starts_with("=\"")) ++offset_;

        std::string cell;
        for (bool first = true; at('"'); first = false) {
            if (!first) cell += '"';
            ++offset_;
            cell += take_until("\"");
            if (!at('"')) {
                unclosed_line_ = line;
                return "";
            }
            ++offset_;
        }
        cell += take_until(cell_ends_);
        return std::string(without_blanks(cell));
    }

    const Source& source_;
    std::string_view text_;
    LineCounter lines_;
    std::string cell_ends_;
    std::size_t offset_ = 0;
    std::optional<std::size_t> unclosed_line_;
};

bool has_columns(const Row& row, const std::vector<Headings>& required) {
    Headings found;
    for (const std::string& cell : row.cells) found.push_back(simplified(cell));
    return std::ranges::all_of(required, [&](const Headings& headings) {
        return std::ranges::find_first_of(found, headings) != found.end();
    });
}

}  // namespace

CsvTable::CsvTable(const Source& source, const std::vector<Headings>& required, std::string_view expected)
    : source_(source) {
    source.check_size();
    for (const char separator : {',', ';', '\t', '|'}) {
        if (find_header(separator, required)) return;
    }

    const std::string_view text = model::trimmed(source.text);
    source.fail(
        0, fmt::format("{}; the file begins with {}", expected, excerpt(text.substr(0, text.find('\n')))));
}

bool CsvTable::find_header(char separator, const std::vector<Headings>& required) {
    RowReader reader(source_, separator);
    std::optional<Row> row = reader.next();
    for (int titles = 0; row && !has_columns(*row, required); row = reader.next()) {
        if (++titles > most_title_rows) return false;
    }
    if (!row) return false;

    separator_ = separator;
    header_ = std::move(*row);
    taken_.resize(header_.cells.size());
    for (std::size_t cells = 0; (row = reader.next());) {
        if ((cells += row->cells.size()) > most_cells) {
            source_.fail(row->line, fmt::format("more than the limit of {} cells", most_cells));
        }
        if (row->cells.size() > header_.cells.size()) {
            source_.fail(row->line,
                         fmt::format("{} stands under no heading: a cell that holds {} needs quotes",
                                     excerpt(row->cells.back()), excerpt({&separator, 1})));
        }
        // A long report repeats its header on each page.
        if (row->cells != header_.cells) rows_.push_back(std::move(*row));
    }
    reader.check_quotes();
    if (rows_.empty()) source_.fail(header_.line, "there are no rows below the header");
    return true;
}

Column CsvTable::take_column(const Headings& headings) {
    for (const std::string& heading : headings) {
        Column found;
        for (std::size_t column = 0; column < header_.cells.size(); ++column) {
            if (taken_[column] || simplified(header_.cells[column]) != heading) continue;
            if (found) source_.fail(header_.line, "two columns are headed " + excerpt(header_.cells[column]));
            found = column;
        }
        if (!found) continue;
        taken_[*found] = true;
        return found;
    }
    return std::nullopt;
}

void CsvTable::warn_of_columns_left() const {
    std::vector<std::string> left;
    for (std::size_t column = 0; column < header_.cells.size(); ++column) {
        if (!taken_[column] && !header_.cells[column].empty()) left.push_back(header_.cells[column]);
    }
    if (left.empty()) return;
    source_.warn(header_.line,
                 fmt::format("{} not used ({})", model::counted(left.size(), "column"), some_of(left)));
}

const std::string& CsvTable::text(const Row& row, Column column) const {
    static const std::string absent;
    return column && *column < row.cells.size() ? row.cells[*column] : absent;
}

std::vector<std::optional<double>> CsvTable::numbers(Column column, std::string_view unit) const {
    std::vector<std::string> spellings;
    spellings.reserve(rows_.size());
    for (const Row& row : rows_) spellings.push_back(bare_number(text(row, column), unit));
    const std::optional<char> column_mark = decimal_mark_of(spellings, separator_);

    std::vector<std::optional<double>> values(rows_.size());
    for (std::size_t index = 0; index < rows_.size(); ++index) {
        if (text(rows_[index], column).empty()) continue;
        if (!column_mark && is_ambiguous(spellings[index])) {
            fail(rows_[index], column,
                 "may have decimals or thousands: leave out the mark of thousands, or add a fourth decimal");
        }
        values[index] = read_number(spellings[index], column_mark);
        if (!values[index]) fail(rows_[index], column, "is not a number");
    }
    return values;
}

std::optional<unsigned> CsvTable::whole_number(const Row& row, Column column, unsigned most) const {
    if (text(row, column).empty()) return std::nullopt;

    const std::string spelling = bare_number(text(row, column), "");
    const std::optional<double> number = read_number(spelling, std::nullopt);
    if (!number || is_ambiguous(spelling) || *number < 0 || *number > most ||
        *number != std::floor(*number)) {
        fail(row, column, fmt::format("is not a plain whole number from 0 to {}", most));
    }
    return static_cast<unsigned>(*number);
}

bool CsvTable::says_yes(const Row& row, Column column) const {
    const std::string word = model::lower_case(text(row, column));
    if (word == "yes" || word == "y" || word == "true" || word == "1" || word == "x") return true;
    if (word.empty() || word == "no" || word == "n" || word == "false" || word == "0") return false;
    fail(row, column, "is neither yes nor no");
}

void CsvTable::fail(const Row& row, Column column, std::string_view complaint) const {
    const std::string heading = excerpt(text(header_, column));
    if (text(row, column).empty()) source_.fail(row.line, fmt::format("column {} is empty", heading));
    source_.fail(row.line,
                 fmt::format("column {} has {}, which {}", heading, excerpt(text(row, column)), complaint));
}

std::string simplified(std::string_view text) {
    std::string simple = model::lower_case(text);
    std::erase_if(simple, [](unsigned char letter) { return std::isalnum(letter) == 0; });
    return simple;
}

std::vector<std::string> split_list(std::string_view cell) {
    std::vector<std::string> entries;
    while (!cell.empty()) {
        const std::size_t end = std::min(cell.find_first_of(",;|\n"), cell.size());
        const std::string_view entry = without_blanks(cell.substr(0, end));
        if (!entry.empty()) entries.emplace_back(entry);
        cell.remove_prefix(std::min(end + 1, cell.size()));
    }
    return entries;
}

}  // namespace relight::import
