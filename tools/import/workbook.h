// The cells of an .xlsx workbook (ECMA-376, SpreadsheetML).
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "tools/import/archive.h"
#include "tools/import/grid.h"

namespace relight::import {

/// All throw InputError.
class Workbook {
public:
    struct Sheet {
        std::string name;
        std::string path;
        bool hidden = false;
    };

    /// `source` must outlive it.
    explicit Workbook(const Source& source);

    const std::vector<Sheet>& sheets() const { return sheets_; }

    /// The rows that are not empty, for as long as `wants_more` says so. A cell that is merged over several
    /// rows stands in each. A formula gives its stored result.
    Grid read(const Sheet& sheet, const std::function<bool(const Grid&)>& wants_more) const;

    /// How a style shows a number.
    struct NumberFormat {
        bool is_date = false;
        /// A unit of length that it puts after the number.
        std::string unit;
    };

private:
    std::string part(const std::string& path) const;
    void read_strings(const std::string& path);
    void read_styles(const std::string& path);

    const Source& source_;
    Archive archive_;
    std::vector<Sheet> sheets_;
    std::vector<std::string> strings_;
    std::vector<NumberFormat> styles_;
};

}  // namespace relight::import
