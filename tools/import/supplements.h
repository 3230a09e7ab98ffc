#pragma once

#include <optional>

#include "tools/import/heading_map.h"
#include "tools/import/source.h"

namespace relight::import {

/// Each changes the network, is warned of, and is turned off by `--no-guess` with its name.
struct Guesses {
    /// Two links that run opposite ways are one cable.
    bool directions = true;
    /// "101 300" and "north/tunnel" are two groups each.
    bool lists = true;
    /// Names that differ only in case or spaces are one.
    bool spelling = true;
    /// An amplifier site joins its two spans into one link.
    bool amplifiers = true;
    /// Links with the same cable id share a risk.
    bool cables = true;
    /// A demand that mirrors an earlier one is its way back.
    bool demands = true;
};

/// What a file may lack, and how the user wants it read.
struct Supplements {
    std::optional<double> default_km;
    /// A table of nodes, for a table of links.
    std::optional<Source> nodes;
    /// A table of groups, for a file that is imported. It may show that two links are two cables.
    std::optional<Source> srlgs;
    HeadingMap map;
    Guesses guesses;
    /// Each link is one direction of a cable, whatever the file says.
    bool directed = false;
};

}  // namespace relight::import
