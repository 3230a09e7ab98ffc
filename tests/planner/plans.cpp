#include "tests/planner/plans.h"

#include <fmt/format.h>

#include <set>
#include <sstream>

#include "model/network_file.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tools/planner/planner.h"
#include "tools/verify/verify.h"

namespace relight::test {

std::string sketch(const std::string& links) {
    std::set<std::string> nodes;
    std::string text;
    std::istringstream entries(links);
    for (std::string entry; std::getline(entries, entry, ',');) {
        std::istringstream words(entry);
        std::string ends;
        std::string rest;
        words >> ends;
        std::getline(words, rest);

        const std::string a = ends.substr(0, ends.find('-'));
        const std::string b = ends.substr(ends.find('-') + 1);
        for (const std::string& node : {a, b}) {
            if (nodes.insert(node).second) text += fmt::format("node {{ name: '{}' }}\n", node);
        }
        text += fmt::format("link {{ a: '{}' b: '{}' km: {} }}\n", a, b, rest);
    }
    return text;
}

void require_sound(const model::Network& plan) {
    const model::Network loaded = model::parse_network(model::to_text(plan), "plan.txtpb");
    REQUIRE(plan.digest);
    REQUIRE(loaded.digest == plan.digest);

    std::string findings;
    for (const verify::Finding& finding : verify::findings_in(loaded))
        findings += fmt::format("{} {}\n", loaded.lightpaths[finding.lightpath].name, finding.message);
    INFO(findings);
    REQUIRE(findings.empty());
}

model::Network checked_plan(const std::string& body) {
    model::Network plan = planner::plan(network_of(body));
    require_sound(plan);
    return plan;
}

std::string way(const model::Network& network, const model::Route& route) {
    std::string text;
    for (const NodeId node : route.nodes) text += (text.empty() ? "" : " ") + network.nodes[node].name;
    return text;
}

std::vector<std::string> protection_ways(const model::Network& network, const std::string& name) {
    std::vector<std::string> ways;
    for (const model::Route& route : lightpath(network, name).protection) ways.push_back(way(network, route));
    return ways;
}

const model::Lightpath& lightpath(const model::Network& network, std::string_view name) {
    return network.lightpaths[network.lightpath_named(name)];
}

}  // namespace relight::test
