#include "tools/format/text_table.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"
#include "model/text_encoding.h"

namespace relight::format {
namespace {

/// In a terminal's cells. fmt knows which characters are wide, and tells only by how it pads.
std::size_t width_of(const std::string& text) {
    const std::size_t most = text.size();
    return most - (fmt::formatted_size("{:{}}", text, most) - text.size());
}

}  // namespace

TextTable::TextTable(std::vector<Column> columns) : columns_(std::move(columns)) {
    std::vector<std::string> headings;
    headings.reserve(columns_.size());
    for (const Column& column : columns_) headings.push_back(column.heading);
    if (!std::ranges::all_of(headings, &std::string::empty)) add_row(std::move(headings));
}

void TextTable::add_row(std::vector<std::string> cells) {
    cells.resize(std::max(cells.size(), columns_.size()));
    for (std::string& cell : cells) cell = model::printable(model::valid_utf8(cell));
    rows_.push_back(std::move(cells));
}

std::string TextTable::text(std::size_t indent) const {
    std::vector<std::size_t> widths(columns_.size());
    for (const std::vector<std::string>& row : rows_) {
        for (std::size_t column = 0; column < row.size(); ++column) {
            widths.at(column) = std::max(widths.at(column), width_of(row[column]));
        }
    }

    std::string lines;
    for (const std::vector<std::string>& row : rows_) {
        std::string line(indent, ' ');
        for (std::size_t column = 0; column < row.size(); ++column) {
            const std::string padding(widths[column] - width_of(row[column]), ' ');
            line += columns_[column].align == Align::right ? padding + row[column] : row[column] + padding;
            line += "  ";
        }
        line.erase(line.find_last_not_of(' ') + 1);
        lines += line + '\n';
    }
    return lines;
}

}  // namespace relight::format
