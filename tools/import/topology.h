// What a foreign file says, before anything is checked or estimated. A reader for each format fills it in,
// and `to_network` does the rest in the same way for all of them.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "model/network.h"
#include "tools/import/records.h"
#include "tools/import/supplements.h"

namespace relight::import {

struct Topology {
    enum class Site {
        node,
        amplifier,
        /// The format takes it for an amplifier if it has two links.
        untyped,
    };

    struct Node {
        /// What links and demands call it.
        std::string key;
        /// What people call it; it may be empty, or repeated.
        std::string label;
        std::optional<model::Position> position;
        bool junction = false;
        bool converts = false;
        Site site = Site::node;
        std::vector<ListEntry> srlgs;
        std::size_t line = 0;
    };

    struct Link {
        std::string name;
        /// What else a table of groups may call it.
        std::vector<std::string> aliases;
        std::string a;
        std::string b;
        std::optional<double> km;
        /// From `b` to `a`, where one entry has both directions.
        std::optional<double> km_back;
        bool km_estimated = false;
        Channel channels = 0;
        std::optional<double> gsnr_db;
        std::vector<ListEntry> srlgs;
        /// Links that run in one cable share a risk.
        std::vector<ListEntry> cables;
        /// The groups of the tables of groups that name it. They are evidence alone: the tables are read
        /// later.
        std::vector<std::string> named_in;
        std::size_t line = 0;
    };

    /// Each pair of nodes gets one lightpath, however many of these it has.
    struct Demand {
        std::string from;
        std::string to;
        double volume = 1;
        std::size_t line = 0;
    };

    enum class Listing {
        unknown,
        /// The file says that each link is one direction of a cable.
        directions,
        /// It says that each is a cable of its own.
        cables,
    };

    std::string name;
    /// Where the links stand, if that is a part of the file.
    std::optional<Source> place_of_links;
    std::vector<Node> nodes;
    std::vector<Link> links;
    std::vector<Demand> demands;
    /// These name nodes and links, and so are read once there is a network.
    std::vector<Records> demand_tables;
    std::vector<Records> group_tables;
    Listing listing = Listing::unknown;
    /// The file has x and y, and does not say whether they are longitude and latitude.
    bool positions_may_be_on_globe = false;
    /// The length of a link that has none, where the format has such a rule.
    std::optional<double> default_km;
};

/// What a file called the things that have other names in the network, or that became part of a link.
struct Aliases {
    std::unordered_map<std::string, NodeId> nodes;
    std::unordered_multimap<std::string, LinkId> links;
    std::unordered_map<std::string, LinkId> amplifiers;
};

struct Imported {
    model::Network network;
    Aliases aliases;
};

/// Fails on a latitude or a longitude that there is not.
void check_position(const std::optional<model::Position>& position, const Source& source, std::size_t line);

/// Throws InputError.
Imported to_network(Topology topology, const Source& source, const Supplements& supplements);

}  // namespace relight::import
