// Small files in each format, with the same content.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace relight::test {

using Cells = std::vector<std::vector<std::string>>;

/// The files of a zip archive, each with its path.
using Parts = std::vector<std::pair<std::string, std::string>>;

std::string zip_of(const Parts& parts);

/// A <worksheet>. A cell that is all digits and points is a number, and one that begins with "<" is its own
/// XML.
std::string sheet_of(const Cells& rows, const std::string& after_the_rows = "");

/// Of sheets, each with its name, and of further parts.
std::string workbook_of(const Parts& sheets, Parts others = {});

/// A table of links, whose first two columns are the ends, as CSV, a workbook, JSON, GML and GraphML.
std::vector<std::string> in_each_format(const Cells& rows);

}  // namespace relight::test
