#include "agent/shell/equipment_form.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "agent/shell/control.pb.h"
#include "model/text.h"

namespace relight::agent {
namespace {

std::string name_of(const Equipment& equipment, Port port) {
    if (port.index >= equipment.ports.size()) return "outside the plan";
    return model::describe(equipment.plan, equipment.ports[port]);
}

std::string number_and_name(const Equipment& equipment, Port port, bool is_output) {
    std::string name = model::printable(name_of(equipment, port));
    if (!equipment.drivers.map) return name;
    const hal::Connection numbers = equipment.drivers.map->to_fabric({port, port});
    return fmt::format("{} ({})",
                       to_string(model::FabricPort{is_output, (is_output ? numbers.out : numbers.in).index}),
                       name);
}

}  // namespace

std::string Equipment::describe(const hal::PortFault& fault) const {
    return number_and_name(*this, fault.port, fault.is_output) +
           (fault.disabled ? " is disabled" : " has failed");
}

std::string Equipment::describe(const hal::Batch& changes) const {
    constexpr std::size_t most_named = 8;
    std::vector<std::string> parts;
    for (const auto& [verb, connections] :
         {std::pair("removed", changes.remove), std::pair("added", changes.add)}) {
        for (const hal::Connection connection : connections.first(std::min(connections.size(), most_named))) {
            parts.push_back(fmt::format("{} {}", verb, describe(connection)));
        }
        if (connections.size() > most_named)
            parts.push_back(fmt::format("{} {} more", verb, connections.size() - most_named));
    }
    return fmt::format("{}", fmt::join(parts, "; "));
}

std::string Equipment::describe(hal::Connection connection) const {
    return number_and_name(*this, connection.in, false) + " to " +
           number_and_name(*this, connection.out, true);
}

void Equipment::add_cross_connects(const Status& status, control::Reply& reply) const {
    const auto add = [&](const std::string& in, const std::string& out, const char* state) {
        control::CrossConnect& row = *reply.add_cross_connects();
        row.set_in(in);
        row.set_out(out);
        row.set_state(status.fabric_known ? state : "unknown");
    };

    for (const hal::Connection connection : status.connections)
        add(name_of(*this, connection.in), name_of(*this, connection.out),
            std::ranges::binary_search(status.unconfirmed, connection) ? "commanded" : "confirmed");
    if (!drivers.map) return;
    for (const auto& [connection, inherited] : drivers.map->unmapped()) {
        add(to_string(model::FabricPort{false, connection.in.index}),
            to_string(model::FabricPort{true, connection.out.index}), inherited ? "left_over" : "unmapped");
    }
}

void Equipment::add_power(control::Reply& reply) const {
    constexpr const char* lines[] = {"loss_of_light", "backward_defect", "degrade", "dark_input",
                                     "dark_receiver"};
    constexpr const char* levels[] = {"clear", "raised", "unknown"};

    for (const hal::PowerReading& reading : drivers.detector->readings()) {
        const hal::Monitor monitor = reading.monitor;
        control::Power& row = *reply.add_power();
        row.set_monitor(to_string(reading.threshold.port));
        row.set_watches(monitor.watches_link() ? plan.links[monitor.link()].name
                                               : name_of(*this, monitor.port()));
        row.set_line(lines[static_cast<int>(monitor.kind)]);
        if (reading.dbm) row.set_dbm(*reading.dbm);
        row.set_below_dbm(reading.threshold.below_dbm);
        row.set_level(levels[static_cast<int>(reading.level)]);
    }
}

}  // namespace relight::agent
