#include "sim-hal/port_map.h"

#include <algorithm>

namespace relight::plant {

Port PlantPorts::provide(const model::Termination& termination) {
    if (termination.kind != model::Termination::Kind::line) {
        const auto [entry, is_new] = clients_.try_emplace({termination.lightpath, termination.kind});
        if (is_new) entry->second = ports_.add(termination);
        return entry->second;
    }

    // A plan lists the channels of a link in order.
    std::vector<Port>& line = lines_[termination.link];
    if (line.size() < termination.channel) line.push_back(ports_.add(termination));
    return line[termination.channel - 1];
}

std::span<const Port> PlantPorts::lines(LinkId link) const {
    const auto found = lines_.find(link);
    return found == lines_.end() ? std::span<const Port>() : found->second;
}

PortMap::PortMap(Table<Port, Port> to_plant, std::map<LinkId, LinkId> links)
    : to_plant_(std::move(to_plant)), links_(std::move(links)) {
    if (!to_plant_.empty()) to_plan_.resize(std::ranges::max(to_plant_).index + 1);
    for (const Port port : to_plant_.ids()) to_plan_[to_plant_[port]] = port;
}

std::optional<LinkId> PortMap::to_plant(LinkId link) const {
    const auto found = links_.find(link);
    return found == links_.end() ? std::nullopt : std::optional(found->second);
}

Port PortMap::to_plant(Port port) const {
    if (port.index >= hal::first_foreign_port) return Port(port.index - hal::first_foreign_port);
    return port.index < to_plant_.size() ? to_plant_[port] : Port(hal::first_foreign_port + port.index);
}

Port PortMap::to_plan(Port port) const {
    // What no fabric has is refused, and comes back under the number that it was asked by.
    if (port.index >= hal::first_foreign_port) return Port(port.index - hal::first_foreign_port);
    return port.index < to_plan_.size() && to_plan_[port] ? *to_plan_[port]
                                                          : Port(hal::first_foreign_port + port.index);
}

std::vector<hal::Connection> PortMap::to_plant(std::span<const hal::Connection> connections) const {
    std::vector<hal::Connection> mapped;
    mapped.reserve(connections.size());
    for (const hal::Connection connection : connections)
        mapped.push_back({to_plant(connection.in), to_plant(connection.out)});
    return mapped;
}

hal::Connection PortMap::to_plan(hal::Connection connection) const {
    return {to_plan(connection.in), to_plan(connection.out)};
}

std::vector<hal::Connection> PortMap::to_plan(std::span<const hal::Connection> connections) const {
    std::vector<hal::Connection> mapped;
    mapped.reserve(connections.size());
    for (const hal::Connection connection : connections) mapped.push_back(to_plan(connection));
    return mapped;
}

std::optional<hal::Signal> PortMap::to_plan(hal::Signal signal) const {
    if (signal.monitor.watches_link()) {
        for (const auto& [in_plan, in_plant] : links_) {
            if (in_plant != signal.monitor.link()) continue;
            signal.monitor.index = in_plan.index;
            return signal;
        }
        return std::nullopt;
    }
    signal.monitor.index = to_plan(signal.monitor.port()).index;
    if (signal.monitor.index >= hal::first_foreign_port) return std::nullopt;
    return signal;
}

}  // namespace relight::plant
