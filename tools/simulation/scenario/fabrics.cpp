#include "tools/simulation/scenario/fabrics.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model/flow.h"
#include "model/text.h"

namespace relight::scenario {
namespace {

using model::Termination;

Termination line(LinkId link, Channel channel) {
    return {.kind = Termination::Kind::line, .link = link, .channel = channel};
}

Termination client(LightpathId lightpath, Termination::Kind kind = Termination::Kind::client) {
    return {.kind = kind, .lightpath = lightpath};
}

using Joint = std::pair<Termination, Termination>;

std::set<Joint> joints_at(World& world, NodeId node) {
    const plant::PlantPorts& ports = world.plant().ports(node);
    std::set<Joint> joints;
    for (const hal::Connection connection : world.plant().connections(node))
        joints.emplace(ports[connection.in], ports[connection.out]);
    return joints;
}

struct Way {
    std::vector<NodeId> nodes;
    bool ends_at_client = false;
};

Way follow(World& world, NodeId node, Termination input) {
    Way way;
    // No output is fed twice, so a way that starts at a client cannot run in a circle.
    for (;;) {
        way.nodes.push_back(node);
        const std::set<Joint> joints = joints_at(world, node);
        const auto onward = std::ranges::find(joints, input, &Joint::first);
        if (onward == joints.end()) return way;

        input = onward->second;
        way.ends_at_client = input.kind != Termination::Kind::line;
        if (way.ends_at_client) return way;
        node = world.plan().links[input.link].other_end(node);
    }
}

/// Enters the joints that lead `input` along a route to its last node, and returns the line that it comes in
/// by.
Termination lay(const model::Route& route, Termination input, Table<NodeId, std::set<Joint>>& fabrics) {
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        const Termination output = line(route.links[hop], route.channels[hop]);
        fabrics[route.nodes[hop]].emplace(std::exchange(input, output), output);
    }
    return input;
}

Table<NodeId, std::set<Joint>> planned_fabrics(const model::Network& plan) {
    Table<NodeId, std::set<Joint>> fabrics(plan.nodes.size());
    for (const LightpathId id : plan.lightpaths.ids()) {
        for (const model::Flow& flow : model::flows_of(plan.lightpaths[id], id)) {
            const Termination last = lay(flow.working, client(id), fabrics);
            fabrics[flow.receiver()].emplace(last, client(id));
            if (plan.lightpaths[id].scheme == model::Scheme::one_plus_one && !flow.segments.empty()) {
                lay(flow.segments.front().route, client(id, Termination::Kind::bridge), fabrics);
            }
        }
    }
    return fabrics;
}

/// Whether the plan that runs gives a node this port.
bool is_planned(const model::Network& plan, const Termination& port) {
    if (port.kind == Termination::Kind::line) return port.channel <= plan.links[port.link].channels;
    return !plan.lightpaths[port.lightpath].working.empty();
}

}  // namespace

std::vector<NodeId> trace(World& world, plant::Client transmitter) {
    const Way way = follow(world, transmitter.node, client(transmitter.lightpath));
    if (way.ends_at_client ||
        world.plan().lightpaths[transmitter.lightpath].scheme != model::Scheme::one_plus_one)
        return way.nodes;
    return follow(world, transmitter.node, client(transmitter.lightpath, Termination::Kind::bridge)).nodes;
}

std::optional<std::string> departure_from_plan(World& world) {
    const model::Network& plan = world.plan();
    const Table<NodeId, std::set<Joint>> fabrics = planned_fabrics(plan);
    for (const NodeId node : plan.nodes.ids()) {
        // A node that has been removed keeps its mirrors as they were, and they lead nowhere.
        const auto has_channels = [&](LinkId link) { return plan.links[link].channels > 0; };
        if (std::ranges::none_of(plan.nodes[node].links, has_channels)) continue;

        std::vector<Joint> differing;
        std::ranges::set_symmetric_difference(joints_at(world, node), fabrics[node],
                                              std::back_inserter(differing));
        for (const auto& [input, output] : differing) {
            if (!is_planned(plan, input) && !is_planned(plan, output)) continue;
            return fmt::format(
                "{} {} {} to {}", model::quote(plan.nodes[node].name),
                fabrics[node].contains({input, output}) ? "does not connect" : "wrongly connects",
                describe(plan, input), describe(plan, output));
        }
    }
    return std::nullopt;
}

}  // namespace relight::scenario
