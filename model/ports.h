#pragma once

#include <optional>
#include <string>

#include "model/network.h"

namespace relight::model {

/// What is plugged into a port of a fabric.
struct Termination {
    enum class Kind {
        /// One channel of a link: the input is what arrives, the output what leaves.
        line,
        /// A lightpath's client: the input is its transmitter, the output its receiver.
        client,
        /// The second copy of a 1+1 client's transmitter, from a splitter. It has no output.
        bridge,
    };

    Kind kind = Kind::line;
    LinkId link;
    Channel channel = 0;
    LightpathId lightpath;

    auto operator<=>(const Termination&) const = default;
};

/// The ports that a plan gives one node: every channel of each link, then its clients.
class NodePorts {
public:
    NodePorts(const Network& plan, NodeId node);

    const Table<Port, Termination>& all() const { return ports_; }
    const Termination& operator[](Port port) const { return ports_[port]; }
    std::size_t size() const { return ports_.size(); }

    /// The link, or the lightpath, must end at this node.
    Port line(LinkId link, Channel channel) const;
    Port client(LightpathId lightpath) const;
    Port bridge(LightpathId lightpath) const { return Port(client(lightpath).index + 1); }

private:
    struct LinkPorts {
        LinkId link;
        Port first;
    };

    Table<Port, Termination> ports_;
    std::vector<LinkPorts> links_;
    std::size_t line_ports_ = 0;
};

/// `ber-ham/12`, `client Berlin-Hamburg` or `bridge Berlin-Hamburg`.
std::string describe(const Network& plan, const Termination& termination);

}  // namespace relight::model
