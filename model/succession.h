// Which plans can follow each other in a running network.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/network.h"

namespace relight::model {

struct NodeConfig;

/// Why running agents cannot go over from one plan to the other, if they cannot. Nodes, links and control
/// channels may come and go. Those that stay keep their ids and their ends, and must hold the network
/// together.
std::optional<std::string> obstacle_between(const Network& running, const Network& next);

/// Why light might go astray if a node kept its mirrors as they are while the others go over, if it might.
std::optional<std::string> danger_in_leaving(const Network& running, const Network& next,
                                             const std::string& node);

/// Throws InputError if a running agent cannot go over from one plan and node file to the other.
void check_succession(const NodeConfig& running, const NodeConfig& next);

/// The ports that a fabric has connected, as the running plan numbers them.
struct ConnectedPorts {
    std::vector<Port> inputs;
    std::vector<Port> outputs;
};

/// Throws InputError if the next node file has one of them at another place of the fabric.
void check_lit_ports_stay(const NodeConfig& running, const NodeConfig& next, const ConnectedPorts& connected);

/// Throws InputError if the next node file has another fabric, or any port at another place of it.
void check_wiring_stays(const NodeConfig& running, const NodeConfig& next);

}  // namespace relight::model
