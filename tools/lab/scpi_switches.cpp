#include "tools/lab/scpi_switches.h"

#include <fmt/format.h>

#include "model/node.pb.h"
#include "model/ports.h"
#include "model/text.h"

namespace relight::lab {

ScpiSwitches::ScpiSwitches(hal::Loop loop, plant::Server& server, const model::Network& plan,
                           bool as_detectors)
    : plan_(plan), as_detectors_(as_detectors) {
    const model::Address any_port = *model::Address::parse("127.0.0.1", 0);
    for (const NodeId node : plan.nodes.ids()) {
        switches_.add(std::make_unique<plant::ScpiSwitch>(loop, server, plan, node, any_port));
        if (switches_[node]->size().inputs <= model::most_fabric_ports) continue;
        throw model::InputError(fmt::format("{} has more than the {} ports of the largest SCPI switch",
                                            model::quote(plan.nodes[node].name), model::most_fabric_ports));
    }
}

void ScpiSwitches::describe(NodeId node, file::NodeFile& content) const {
    constexpr double threshold_dbm = -30;
    file::Hardware& hardware = *content.mutable_hardware();
    file::Fabric& fabric = *hardware.mutable_fabric();
    fabric.set_driver(file::Fabric::SCPI);
    fabric.set_address(to_string(switches_[node]->address()));
    fabric.set_inputs(switches_[node]->size().inputs);
    fabric.set_outputs(switches_[node]->size().outputs);
    if (as_detectors_) {
        fabric.set_dark_below_dbm(threshold_dbm);
        content.clear_simulated_plant();
    }

    using Kind = model::Termination::Kind;
    const model::NodePorts ports(plan_, node);
    for (const Port port : ports.all().ids()) {
        const model::Termination& termination = ports[port];
        file::PortWiring& entry = *hardware.add_port();
        if (termination.kind == Kind::line) {
            entry.set_link(plan_.links[termination.link].name);
            entry.set_channel(termination.channel);
        } else if (termination.kind == Kind::client) {
            entry.set_client(plan_.lightpaths[termination.lightpath].name);
        } else {
            entry.set_bridge(plan_.lightpaths[termination.lightpath].name);
        }

        entry.set_in(port.index + 1);
        if (termination.kind != Kind::bridge) entry.set_out(port.index + 1);
        if (termination.kind != Kind::client || !as_detectors_) continue;
        entry.mutable_dark_receiver()->set_fabric_output(port.index + 1);
        entry.mutable_dark_receiver()->set_below_dbm(threshold_dbm);
    }
}

void ScpiSwitches::drop_in_next_batches() {
    for (const auto& each : switches_) each->drop_in_next_batch();
}

std::size_t ScpiSwitches::drops() const {
    std::size_t count = 0;
    for (const auto& each : switches_) count += each->drops();
    return count;
}

}  // namespace relight::lab
