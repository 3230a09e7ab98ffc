// A lightpath in one direction. The draft's LSPs are one-way, and so is every decision here: a two-way
// lightpath is two flows over the same links and channels.
#pragma once

#include <vector>

#include "model/network.h"

namespace relight::model {

/// A protection route in the direction of one flow: from its head end to its tail end.
struct Segment {
    Route route;
    /// It stands in for the working route's links from `first` up to, and without, `last`.
    std::size_t first = 0;
    std::size_t last = 0;

    NodeId head() const { return route.nodes.front(); }
    NodeId tail() const { return route.nodes.back(); }
    bool covers(std::size_t hop) const { return hop >= first && hop < last; }
};

struct Flow {
    LightpathId lightpath;
    Route working;
    /// In order of preference: the one that leaves the working route last, so that the node just upstream
    /// of a failure repairs it (the draft's Figure 3); among those, as the plan lists them.
    std::vector<Segment> segments;

    NodeId source() const { return working.nodes.front(); }
    NodeId receiver() const { return working.nodes.back(); }

    /// The preferred segment for the failure of one working link, or null.
    const Segment* first_choice(std::size_t hop) const;
};

/// None for a lightpath with no route, else the flow from `from`, and the one back unless it is one-way.
std::vector<Flow> flows_of(const Lightpath& lightpath, LightpathId id);

}  // namespace relight::model
