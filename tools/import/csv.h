// A table as a spreadsheet saves it: RFC 4180, with any of four separators, and whatever stands around it.
#pragma once

#include "tools/import/records.h"

namespace relight::import {

/// Throws InputError.
Records read_csv(const Source& source, const TableKind& kind, const HeadingMap& map);

}  // namespace relight::import
