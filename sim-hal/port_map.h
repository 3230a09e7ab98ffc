// A plan numbers a node's ports, and the next plan numbers them anew. The plant's ports are sockets on a real
// switch: they keep their numbers, and only grow in number.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "hal/detector.h"
#include "hal/fabric.h"
#include "model/ports.h"

namespace relight::plant {

/// For each thing of a plan, its id in the plant's own plan, which has the things of all plans.
struct PlanIds {
    Table<NodeId, NodeId> nodes;
    Table<LinkId, LinkId> links;
    Table<ControlChannelId, ControlChannelId> control_channels;
    Table<LightpathId, LightpathId> lightpaths;
};

/// The other way round. Nothing if the plan lacks it.
template <typename Key>
std::optional<Key> id_in_plan(const Table<Key, Key>& ids, Key in_plant) {
    if (in_plant.index < ids.size() && ids[in_plant] == in_plant) return in_plant;
    const auto found = std::ranges::find(ids, in_plant);
    return found == ids.end() ? std::nullopt : std::optional(Key(found - ids.begin()));
}

class PlantPorts {
public:
    /// The port for a termination, added if there is none yet.
    Port provide(const model::Termination& termination);

    const model::Termination& operator[](Port port) const { return ports_[port]; }
    std::size_t size() const { return ports_.size(); }

    /// A link's ports, from channel 1 on.
    std::span<const Port> lines(LinkId link) const;

private:
    Table<Port, model::Termination> ports_;
    std::map<LinkId, std::vector<Port>> lines_;
    std::map<std::pair<LightpathId, model::Termination::Kind>, Port> clients_;
};

/// Between one plan's ports and links of a node, and the plant's.
class PortMap {
public:
    /// `links` has the plant's id for each of the node's links.
    PortMap(Table<Port, Port> to_plant, std::map<LinkId, LinkId> links);

    /// Nothing if it is not one of the node's.
    std::optional<LinkId> to_plant(LinkId link) const;
    std::vector<hal::Connection> to_plant(std::span<const hal::Connection> connections) const;
    hal::Connection to_plan(hal::Connection connection) const;
    std::vector<hal::Connection> to_plan(std::span<const hal::Connection> connections) const;
    /// Nothing if the plan does not have its port or link.
    std::optional<hal::Signal> to_plan(hal::Signal signal) const;

private:
    Port to_plant(Port port) const;
    Port to_plan(Port port) const;

    Table<Port, Port> to_plant_;
    Table<Port, std::optional<Port>> to_plan_;
    std::map<LinkId, LinkId> links_;
};

}  // namespace relight::plant
