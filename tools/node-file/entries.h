// The entries of a node file that a plan calls for, with stand-ins for what only the integrator knows.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "model/ports.h"

namespace relight::node_file {

/// The inputs, or the outputs, that a plan uses at a node, and for each those of the other side that it may
/// be joined to.
using Partners = std::map<Port, std::set<Port>>;

struct Needs {
    Needs(const model::Network& plan, NodeId node);

    model::NodePorts ports;
    Partners inputs;
    Partners outputs;
};

/// The ports of one 1xN or Nx1 switch.
struct Star {
    std::set<Port> inputs;
    std::set<Port> outputs;
};

/// Throws InputError if the node cannot be built from such switches.
std::vector<Star> stars_of(const model::Network& plan, NodeId node, const Needs& needs);

/// The fabric's numbers, from 1.
using Numbers = std::map<Port, std::uint32_t>;

/// Its addresses are from the range that RFC 3849 keeps for examples. With one `subnet`, they are alike in
/// the files of the two ends.
std::string channel_entry(const model::ControlChannel& channel, NodeId node, std::uint32_t subnet);
/// Its lines' names end in `number`.
std::string link_entry(const model::Link& link, std::size_t number);
std::string switch_entry(const Star& star, const Numbers& inputs, const Numbers& outputs, std::size_t number);
/// Empty if the port has no number.
std::string port_entry(const model::Network& plan, const Needs& needs, Port port, const Numbers& inputs,
                       const Numbers& outputs);

/// A starter file says this of its fabric's size.
inline constexpr std::string_view least_size_remark = "This one is the least that the plan needs.";

}  // namespace relight::node_file
