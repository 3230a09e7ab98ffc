// Reads the files that people have. docs/import.md is the manual.
//
// A file's format is told from its content. Its reader fills in a Topology with what the file says, and no
// more; names, directions and lengths are then settled in one place. Whatever is dropped, merged or estimated
// on the way is warned of.
#pragma once

#include <optional>

#include "model/network.h"
#include "tools/import/source.h"

namespace relight::import {

enum class Format { network_file, json, xml, gml, sndlib_native, table };

Format format_of(const Source& source);

/// What a file may lack.
struct Supplements {
    std::optional<double> default_km;
    /// A table of nodes, for a table of links.
    std::optional<Source> nodes;
};

/// Reads any format. Only a plan that is unchanged since it was sealed keeps its digest. Throws InputError.
model::Network read_network(const Source& source, const Supplements& supplements = {});

}  // namespace relight::import
