#pragma once

#include <string>
#include <vector>

namespace relight::format {

/// Columns of text, lined up for a terminal. Cells may hold any text: control characters are escaped.
///
///     TextTable table({{"node"}, {"heard (ms)", Align::right}});
///     table.add_row({node.name, milliseconds(heard)});
///     std::cout << table.text();
class TextTable {
public:
    enum class Align { left, right };

    struct Column {
        std::string heading;
        Align align = Align::left;
    };

    /// If no column has a heading, there is no row of headings.
    explicit TextTable(std::vector<Column> columns);

    /// Cells that are left out at the end are blank.
    void add_row(std::vector<std::string> cells);

    /// Each line begins with `indent` spaces and ends with a newline.
    std::string text(std::size_t indent = 0) const;

private:
    std::vector<Column> columns_;
    std::vector<std::vector<std::string>> rows_;
};

using Align = TextTable::Align;

}  // namespace relight::format
