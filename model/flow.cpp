#include "model/flow.h"

#include <algorithm>

namespace relight::model {
namespace {

enum class Direction { forward, back };

Route directed(Route route, Direction direction) {
    if (direction == Direction::back) {
        std::ranges::reverse(route.nodes);
        std::ranges::reverse(route.links);
        std::ranges::reverse(route.channels);
    }
    return route;
}

Flow flow_of(const Lightpath& lightpath, LightpathId id, Direction direction) {
    Flow flow{.lightpath = id, .working = directed(lightpath.working, direction)};
    const std::vector<NodeId>& nodes = flow.working.nodes;
    for (const Route& route : lightpath.protection) {
        Segment segment{.route = directed(route, direction)};
        segment.first = std::ranges::find(nodes, segment.head()) - nodes.begin();
        segment.last = std::ranges::find(nodes, segment.tail()) - nodes.begin();
        flow.segments.push_back(std::move(segment));
    }
    std::ranges::stable_sort(flow.segments, std::greater{}, &Segment::first);
    return flow;
}

}  // namespace

const Segment* Flow::first_choice(std::size_t hop) const {
    for (const Segment& segment : segments) {
        if (segment.covers(hop)) return &segment;
    }
    return nullptr;
}

std::vector<Flow> flows_of(const Lightpath& lightpath, LightpathId id) {
    std::vector<Flow> flows;
    if (lightpath.working.empty()) return flows;

    flows.push_back(flow_of(lightpath, id, Direction::forward));
    if (!lightpath.one_way) flows.push_back(flow_of(lightpath, id, Direction::back));
    return flows;
}

}  // namespace relight::model
