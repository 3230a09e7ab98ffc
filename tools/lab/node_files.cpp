#include "tools/lab/node_files.h"

#include <fstream>

#include "agent/shell/key_file.h"
#include "model/document.h"
#include "model/network_file.h"
#include "model/node.pb.h"
#include "model/node_file.h"
#include "model/text.h"
#include "tools/client/lab.pb.h"

namespace relight::lab {
namespace {

/// Nobody reads these files before they are whole, and none outlives the lab: they need not reach the disk.
void write(const std::string& path, const std::string& content) {
    std::ofstream file(path, std::ios::binary);
    if (!(file << content).flush()) throw std::runtime_error("cannot write " + model::quote(path));
}

file::NodeFile node_file(const client::Paths& paths, const model::Network& plan, const Relay& relay,
                         NodeId node) {
    file::NodeFile content;
    content.set_format_version(model::node_format_version);
    content.set_name(plan.nodes[node].name);
    content.set_plan(paths.plan());
    content.set_control_socket(paths.control_socket(node));
    content.set_state_folder(paths.state_folder(node));
    content.set_simulated_plant(paths.plant_socket());
    content.mutable_authentication()->set_key_file(paths.keys());

    for (const ControlChannelId channel : plan.nodes[node].control_channels) {
        file::ChannelAddresses& entry = *content.add_control_channel();
        entry.set_name(plan.control_channels[channel].name);
        entry.set_local(model::to_string(relay.address_of(node)));
        entry.set_remote(model::to_string(relay.address_of(channel)));
    }
    return content;
}

client::wire::Directory directory(const client::Paths& paths, const model::Network& plan) {
    client::wire::Directory content;
    content.set_network(plan.name);
    for (const NodeId node : plan.nodes.ids()) {
        client::wire::Directory::Agent& entry = *content.add_agents();
        entry.set_node(plan.nodes[node].name);
        entry.set_socket(paths.control_socket(node));
    }
    return content;
}

}  // namespace

void write_files(const client::Paths& paths, const model::Network& plan, const Relay& relay,
                 unsigned priority, const ScpiSwitches* switches) {
    write(paths.plan(), model::to_text(plan));
    agent::create_key_file(paths.keys());
    write(paths.directory(), directory(paths, plan).SerializeAsString());

    for (const NodeId node : plan.nodes.ids()) {
        file::NodeFile content = node_file(paths, plan, relay, node);
        if (priority > 0) content.mutable_scheduling()->set_priority(priority);
        if (switches != nullptr) switches->describe(node, content);
        write(paths.node_file(node), model::to_text(content));
    }
}

}  // namespace relight::lab
