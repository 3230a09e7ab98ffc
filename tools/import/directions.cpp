#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "model/text.h"
#include "tools/import/cables.h"

namespace relight::import {
namespace {

/// Two cables that run opposite ways between the same nodes, by their positions.
struct Twins {
    std::size_t first;
    std::size_t second;
};

bool lengths_agree(const Cable& one, const Cable& other, double tolerance) {
    if (!one.link.km || !other.link.km) return true;
    return std::abs(*one.link.km - *other.link.km) <= tolerance * std::max(*one.link.km, *other.link.km);
}

std::vector<Twins> find_twins(const std::vector<Cable>& cables) {
    std::map<std::pair<NodeId, NodeId>, std::multimap<double, std::size_t>> by_ends;
    for (std::size_t index = 0; index < cables.size(); ++index) {
        const Cable& cable = cables[index];
        by_ends[{cable.a, cable.b}].emplace(cable.link.km.value_or(0), index);
    }

    std::vector<Twins> twins;
    for (const auto& [ends, forward] : by_ends) {
        const auto backward = by_ends.find({ends.second, ends.first});
        if (ends.first > ends.second || backward == by_ends.end()) continue;

        auto there = forward.begin();
        auto back = backward->second.begin();
        for (; there != forward.end() && back != backward->second.end(); ++there, ++back) {
            twins.push_back({std::min(there->second, back->second), std::max(there->second, back->second)});
        }
    }
    return twins;
}

/// The shorter length counts, as min-delay must be a lower bound.
void absorb(Topology::Link& kept, const Topology::Link& other) {
    if (!kept.km || (other.km && *other.km < *kept.km)) kept.km = other.km;
    if (kept.channels == 0 || (other.channels != 0 && other.channels < kept.channels)) {
        kept.channels = other.channels;
    }
    kept.srlgs.insert(kept.srlgs.end(), other.srlgs.begin(), other.srlgs.end());
}

}  // namespace

void join_directions(std::vector<Cable>& cables, bool directed, const Source& source) {
    std::vector<Twins> twins = find_twins(cables);
    if (!directed) {
        std::erase_if(twins, [&](const Twins& pair) {
            return !lengths_agree(cables[pair.first], cables[pair.second], 0.1);
        });
        const bool most_have_a_twin = twins.size() * 4 > cables.size();
        if (!most_have_a_twin) return;
        source.warn(0, fmt::format("each of {} is listed once for each direction, and becomes one link",
                                   model::counted(twins.size(), "cable")));
    } else if (const std::size_t single = cables.size() - 2 * twins.size(); single > 0) {
        source.warn(0, fmt::format("{} with no way back: each becomes a pair of fibres",
                                   model::counted(single, "one-way link")));
    }

    std::vector<bool> absorbed(cables.size());
    std::vector<std::size_t> uneven_lines;
    for (const Twins& pair : twins) {
        Cable& kept = cables[pair.first];
        if (!lengths_agree(kept, cables[pair.second], 0.01)) uneven_lines.push_back(kept.link.line);
        absorb(kept.link, cables[pair.second].link);
        absorbed[pair.second] = true;
    }
    if (!uneven_lines.empty()) {
        source.warn(std::ranges::min(uneven_lines),
                    fmt::format("the two directions of {} differ in length; the shorter counts",
                                model::counted(uneven_lines.size(), "link")));
    }

    std::vector<Cable> joined;
    for (std::size_t index = 0; index < cables.size(); ++index) {
        if (!absorbed[index]) joined.push_back(std::move(cables[index]));
    }
    cables = std::move(joined);
}

}  // namespace relight::import
