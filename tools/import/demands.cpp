#include "tools/import/demands.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <random>
#include <set>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/unique_names.h"

namespace relight::import {
namespace {

std::vector<NodeId> terminals_of(const model::Network& network) {
    std::vector<NodeId> terminals;
    for (const NodeId node : network.nodes.ids()) {
        const bool is_line_system = network.nodes[node].plain_lmp && network.nodes[node].links.empty();
        if (!network.nodes[node].junction && !is_line_system) terminals.push_back(node);
    }
    return terminals;
}

std::size_t pairs_among(const std::vector<NodeId>& nodes) {
    return nodes.size() * (nodes.size() - 1) / 2;
}

}  // namespace

std::string default_name(const model::Network& network, const model::Lightpath& lightpath) {
    return network.nodes[lightpath.from].name + '-' + network.nodes[lightpath.to].name;
}

Lightpaths all_pairs(const model::Network& network) {
    return some_pairs(network, pairs_among(terminals_of(network)));
}

Lightpaths some_pairs(const model::Network& network, std::size_t count) {
    const std::vector<NodeId> terminals = terminals_of(network);
    std::size_t pairs_left = pairs_among(terminals);
    if (count > pairs_left) {
        throw model::InputError(
            fmt::format("--demands: the network has only {} of nodes", model::counted(pairs_left, "pair")));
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
            model::Lightpath lightpath{.from = *from, .to = *to};
            lightpath.name = unique.take(default_name(network, lightpath));
            lightpaths.add(std::move(lightpath));
        }
    }
    return lightpaths;
}

std::size_t add_to_plan(Lightpaths lightpaths, model::Network& plan) {
    using Ends = std::pair<NodeId, NodeId>;
    std::map<std::string, Ends> ends_by_name;
    std::set<Ends> served;
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        const Ends ends = std::minmax(lightpath.from, lightpath.to);
        ends_by_name[lightpath.name] = ends;
        served.insert(ends);
    }

    const std::size_t before = plan.lightpaths.size();
    for (model::Lightpath& lightpath : lightpaths) {
        const Ends ends = std::minmax(lightpath.from, lightpath.to);
        const auto namesake = ends_by_name.find(lightpath.name);
        if (namesake != ends_by_name.end() && namesake->second != ends) {
            throw model::InputError(fmt::format("--demands: the plan has a lightpath {} between other nodes",
                                                model::quote(lightpath.name)));
        }
        if (namesake != ends_by_name.end()) continue;
        if (lightpath.name == default_name(plan, lightpath) && served.contains(ends)) continue;
        plan.lightpaths.add(std::move(lightpath));
    }

    if (plan.lightpaths.size() > before) plan.digest.reset();
    return plan.lightpaths.size() - before;
}

}  // namespace relight::import
