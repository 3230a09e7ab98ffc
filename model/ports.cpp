#include "model/ports.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>

#include "model/text.h"

namespace relight::model {

NodePorts::NodePorts(const Network& plan, NodeId node) {
    for (const LinkId link : plan.nodes[node].links) {
        links_.push_back({link, Port(ports_.size())});
        for (Channel channel = 1; channel <= plan.links[link].channels; ++channel) {
            ports_.add({.kind = Termination::Kind::line, .link = link, .channel = channel});
        }
    }
    line_ports_ = ports_.size();

    for (const LightpathId id : plan.lightpaths.ids()) {
        const Lightpath& lightpath = plan.lightpaths[id];
        if (lightpath.from != node && lightpath.to != node) continue;
        ports_.add({.kind = Termination::Kind::client, .lightpath = id});
        if (lightpath.scheme == Scheme::one_plus_one)
            ports_.add({.kind = Termination::Kind::bridge, .lightpath = id});
    }
}

Port NodePorts::line(LinkId link, Channel channel) const {
    const auto found = std::ranges::find(links_, link, &LinkPorts::link);
    assert(found != links_.end());
    return Port(found->first.index + channel - 1);
}

Port NodePorts::client(LightpathId lightpath) const {
    const auto found = std::ranges::lower_bound(ports_.begin() + line_ports_, ports_.end(), lightpath, {},
                                                &Termination::lightpath);
    assert(found != ports_.end() && found->lightpath == lightpath);
    return Port(found - ports_.begin());
}

std::string describe(const Network& plan, const Termination& termination) {
    if (termination.kind == Termination::Kind::line) {
        return fmt::format("{}/{}", printable(plan.links[termination.link].name), termination.channel);
    }
    return fmt::format("{} {}", termination.kind == Termination::Kind::client ? "client" : "bridge",
                       printable(plan.lightpaths[termination.lightpath].name));
}

}  // namespace relight::model
