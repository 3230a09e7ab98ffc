#include "tools/scenario/fabrics.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model/flow.h"
#include "model/ports.h"
#include "model/text.h"

namespace relight::scenario {
namespace {

using model::NodePorts;

struct Way {
    std::vector<NodeId> nodes;
    bool ends_at_client = false;
};

Way follow(World& world, NodeId node, Port input) {
    const model::Network& plan = world.plan();
    Way way;
    // No output is fed twice, so a way that starts at a client cannot run in a circle.
    for (;;) {
        way.nodes.push_back(node);
        const std::vector<hal::Connection> connections = world.plant().connections(node);
        const auto onward = std::ranges::find(connections, input, &hal::Connection::in);
        if (onward == connections.end()) return way;

        const model::Termination output = NodePorts(plan, node)[onward->out];
        way.ends_at_client = output.kind != model::Termination::Kind::line;
        if (way.ends_at_client) return way;
        node = plan.links[output.link].other_end(node);
        input = NodePorts(plan, node).line(output.link, output.channel);
    }
}

struct Fabric {
    NodePorts ports;
    std::set<hal::Connection> wanted;
};

/// Enters the connections that lead `first` along a route to its last node, and returns the port it gets to.
Port lay(const model::Route& route, Port first, Table<NodeId, Fabric>& fabrics) {
    Port input = first;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        Fabric& fabric = fabrics[route.nodes[hop]];
        fabric.wanted.insert({input, fabric.ports.line(route.links[hop], route.channels[hop])});
        input = fabrics[route.nodes[hop + 1]].ports.line(route.links[hop], route.channels[hop]);
    }
    return input;
}

Table<NodeId, Fabric> planned_fabrics(const model::Network& plan) {
    Table<NodeId, Fabric> fabrics;
    for (const NodeId node : plan.nodes.ids()) fabrics.add({NodePorts(plan, node)});

    for (const LightpathId id : plan.lightpaths.ids()) {
        for (const model::Flow& flow : model::flows_of(plan.lightpaths[id], id)) {
            const NodePorts& source = fabrics[flow.source()].ports;
            const Port last = lay(flow.working, source.client(id), fabrics);
            fabrics[flow.receiver()].wanted.insert({last, fabrics[flow.receiver()].ports.client(id)});
            if (plan.lightpaths[id].scheme == model::Scheme::one_plus_one && !flow.segments.empty()) {
                lay(flow.segments.front().route, source.bridge(id), fabrics);
            }
        }
    }
    return fabrics;
}

}  // namespace

std::vector<NodeId> trace(World& world, plant::Client transmitter) {
    const NodePorts ports(world.plan(), transmitter.node);
    const Way way = follow(world, transmitter.node, ports.client(transmitter.lightpath));
    if (way.ends_at_client ||
        world.plan().lightpaths[transmitter.lightpath].scheme != model::Scheme::one_plus_one) {
        return way.nodes;
    }
    return follow(world, transmitter.node, ports.bridge(transmitter.lightpath)).nodes;
}

std::optional<std::string> departure_from_plan(World& world) {
    const model::Network& plan = world.plan();
    const Table<NodeId, Fabric> fabrics = planned_fabrics(plan);
    for (const NodeId node : plan.nodes.ids()) {
        const Fabric& fabric = fabrics[node];
        std::vector<hal::Connection> held = world.plant().connections(node);
        std::ranges::sort(held);
        std::vector<hal::Connection> differing;
        std::ranges::set_symmetric_difference(held, fabric.wanted, std::back_inserter(differing));
        if (differing.empty()) continue;

        const hal::Connection first = differing.front();
        return fmt::format("{} {} {} to {}", model::quote(plan.nodes[node].name),
                           fabric.wanted.contains(first) ? "does not connect" : "wrongly connects",
                           describe(plan, fabric.ports[first.in]), describe(plan, fabric.ports[first.out]));
    }
    return std::nullopt;
}

}  // namespace relight::scenario
