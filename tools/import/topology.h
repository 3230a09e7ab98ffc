// What a foreign file says, before anything is checked or estimated. A reader for each format fills it in,
// and `to_network` does the rest in the same way for all of them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/network.h"
#include "tools/import/source.h"

namespace relight::import {

struct Topology {
    struct Node {
        /// What links and demands call it.
        std::string key;
        /// What people call it; it may be empty, or repeated.
        std::string label;
        std::optional<model::Position> position;
        bool junction = false;
        bool converts = false;
        std::size_t line = 0;
    };

    struct Link {
        std::string name;
        std::string a;
        std::string b;
        std::optional<double> km;
        Channel channels = 0;
        std::vector<std::string> srlgs;
        std::size_t line = 0;
    };

    struct Demand {
        std::string from;
        std::string to;
        std::size_t line = 0;
    };

    std::string name;
    std::vector<Node> nodes;
    std::vector<Link> links;
    std::vector<Demand> demands;
    /// The file says that each link is one direction of a cable.
    bool directed = false;
    /// The file has x and y, and does not say whether they are longitude and latitude.
    bool positions_may_be_on_globe = false;
};

/// Fails on a latitude or a longitude that there is not.
void check_position(const std::optional<model::Position>& position, const Source& source, std::size_t line);

/// Throws InputError. `default_km` is the length of a link that has none, and no coordinates at one end.
model::Network to_network(Topology topology, const Source& source, std::optional<double> default_km);

}  // namespace relight::import
