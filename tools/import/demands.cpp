#include "tools/import/demands.h"

#include <fmt/format.h>

#include <random>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/unique_names.h"

namespace relight::import {
namespace {

std::vector<NodeId> terminals_of(const model::Network& network) {
    std::vector<NodeId> terminals;
    for (const NodeId node : network.nodes.ids()) {
        if (!network.nodes[node].junction) terminals.push_back(node);
    }
    return terminals;
}

std::size_t pairs_among(const std::vector<NodeId>& nodes) {
    return nodes.size() * (nodes.size() - 1) / 2;
}

}  // namespace

Lightpaths all_pairs(const model::Network& network) {
    return some_pairs(network, pairs_among(terminals_of(network)));
}

Lightpaths some_pairs(const model::Network& network, std::size_t count) {
    const std::vector<NodeId> terminals = terminals_of(network);
    std::size_t pairs_left = pairs_among(terminals);
    if (count > pairs_left) {
        throw model::InputError(fmt::format("--demands: the network has only {} pairs of nodes", pairs_left));
    }
    if (count > std::size_t{model::most_lightpaths}) {
        throw model::InputError(
            fmt::format("--demands: {} lightpaths are above the limit of {}: give random:N or a CSV file",
                        count, model::most_lightpaths));
    }

    // Knuth's selection sampling. The engine's numbers are the same in every standard library.
    std::mt19937_64 chance;
    UniqueNames unique;
    Lightpaths lightpaths;
    for (auto from = terminals.begin(); from != terminals.end(); ++from) {
        for (auto to = from + 1; to != terminals.end(); ++to) {
            if (chance() % pairs_left-- >= count - lightpaths.size()) continue;
            const std::string name = network.nodes[*from].name + '-' + network.nodes[*to].name;
            lightpaths.add({.name = unique.take(name), .from = *from, .to = *to});
        }
    }
    return lightpaths;
}

}  // namespace relight::import
