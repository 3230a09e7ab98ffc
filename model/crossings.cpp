#include "model/crossings.h"

#include <algorithm>

#include "model/flow.h"
#include "model/ports.h"

namespace relight::model {
namespace {

Port port_of(const NodePorts& ports, const Route& route, std::size_t hop) {
    return ports.line(route.links[hop], route.channels[hop]);
}

void add_transits(const NodePorts& ports, NodeId node, const Flow& flow, std::vector<Crossing>& crossings) {
    for (const Segment& segment : flow.segments) {
        const Route& route = segment.route;
        for (std::size_t hop = 1; hop < route.links.size(); ++hop) {
            if (route.nodes[hop] != node) continue;
            crossings.push_back({port_of(ports, route, hop - 1), port_of(ports, route, hop), flow.lightpath});
        }
    }
}

/// On the working route, light that comes by it or by a segment may go on by it or by another segment.
void add_on_working(const NodePorts& ports, NodeId node, const Flow& flow, bool bridged,
                    std::vector<Crossing>& crossings) {
    const auto found = std::ranges::find(flow.working.nodes, node);
    if (found == flow.working.nodes.end()) return;
    const std::size_t hop = found - flow.working.nodes.begin();
    const LightpathId id = flow.lightpath;

    std::vector<Port> inputs{node == flow.source() ? ports.client(id)
                                                   : port_of(ports, flow.working, hop - 1)};
    std::vector<Port> outputs{node == flow.receiver() ? ports.client(id) : port_of(ports, flow.working, hop)};
    for (const Segment& segment : flow.segments) {
        const Route& route = segment.route;
        if (segment.tail() == node) inputs.push_back(port_of(ports, route, route.links.size() - 1));
        if (segment.head() != node) continue;

        if (bridged && node == flow.source()) {
            crossings.push_back({ports.bridge(id), port_of(ports, route, 0), id});
        } else {
            outputs.push_back(port_of(ports, route, 0));
        }
    }

    for (const Port in : inputs) {
        for (const Port out : outputs) crossings.push_back({in, out, id});
    }
}

}  // namespace

std::vector<Crossing> crossings_at(const Network& plan, NodeId node) {
    const NodePorts ports(plan, node);
    std::vector<Crossing> crossings;
    for (const LightpathId id : plan.lightpaths.ids()) {
        const Lightpath& lightpath = plan.lightpaths[id];
        for (const Flow& flow : flows_of(lightpath, id)) {
            add_on_working(ports, node, flow, lightpath.scheme == Scheme::one_plus_one, crossings);
            add_transits(ports, node, flow, crossings);
        }
    }
    return crossings;
}

}  // namespace relight::model
