// From the links that a file lists to cables: each a pair of fibres between two nodes, with a length.
#pragma once

#include "tools/import/topology.h"

namespace relight::import {

struct Cable {
    NodeId a;
    NodeId b;
    Topology::Link link;
    /// The sites along it that are no nodes.
    std::vector<NodeId> amplifiers;
};

using Positions = Table<NodeId, std::optional<model::Position>>;
using NodeNames = Table<NodeId, std::string>;

/// Splits the names of groups that turn out to be lists, and gives each group one spelling.
void settle_groups(Topology& topology, const Guesses& guesses, const Source& source);

/// Fills in each link's `named_in`.
void note_tables_of_groups(Topology& topology);

/// Gives `kept` the other's names, groups and cables, and the fewer channels: it is part of the same link.
void absorb(Topology::Link& kept, const Topology::Link& other);

/// Makes one cable of two that are its two directions. As parallel cables they would seem to be disjoint.
void join_directions(std::vector<Cable>& cables, Topology::Listing listing, const NodeNames& names,
                     const Supplements& supplements, const Source& source);

/// Makes one cable of the spans from a node, through amplifier sites, to the next node. The spans must have
/// lengths. The cable has no name.
void join_spans(std::vector<Cable>& cables, const Table<NodeId, Topology::Site>& sites,
                const NodeNames& names, const Source& source);

/// Makes a shared-risk group of each cable id that several links have.
void group_by_cable_id(std::vector<Cable>& cables, const Source& source);

/// Whether x and y, which the file does not explain, make sense as longitude and latitude.
bool fit_the_globe(const Positions& positions, const std::vector<Cable>& cables);

/// Gives each cable a length, warning of each kind of estimate, or fails. The cables must have names.
/// `default_km` is the user's, and `format_km` the format's own rule.
void estimate_lengths(std::vector<Cable>& cables, const Positions& positions,
                      std::optional<double> default_km, std::optional<double> format_km,
                      const Source& source);

}  // namespace relight::import
