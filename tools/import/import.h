// Reads the files that people have. docs/import.md is the manual.
//
// A file's format is told from its content. Its reader fills in a Topology with what the file says, and no
// more; names, directions and lengths are then settled in one place. Whatever is dropped, merged or estimated
// on the way is warned of.
//
// bytes -> Tree or Grid -> Records -> Topology -> Network. What a heading means is in headings.cpp, and what
// a value means in typed_lists.cpp and typed_numbers.cpp. No reader of a format has rules of its own for
// those.
#pragma once

#include "model/network.h"
#include "tools/import/topology.h"

namespace relight::import {

enum class Format { network_file, json, xml, gml, sndlib_native, table, workbook };

Format format_of(const Source& source);

/// Reads any format. Only a plan that is unchanged since it was sealed keeps its digest. Throws InputError.
Imported read_unchecked(const Source& source, const Supplements& supplements);

/// That, and the checks of sense.
model::Network read_network(const Source& source, const Supplements& supplements = {});

}  // namespace relight::import
