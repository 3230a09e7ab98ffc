#include "tools/lab/node_files.h"

#include <cstdio>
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

/// A reader finds the old file or the new. None outlives the lab, so they need not reach the disk.
void write(const std::string& path, const std::string& content) {
    const std::string draft = path + ".new";
    std::ofstream file(draft, std::ios::binary);
    if (!(file << content).flush() || std::rename(draft.c_str(), path.c_str()) != 0)
        throw std::runtime_error("cannot write " + model::quote(path));
}

}  // namespace

void write_first_files(const client::Paths& paths, const model::Network& plan) {
    write(paths.plan(), model::to_text(plan));
    agent::create_key_file(paths.keys());
}

void write_node_file(const Site& site, const model::Network& plan, const plant::PlanIds& ids, NodeId planned,
                     const std::string& plan_file) {
    const NodeId node = ids.nodes[planned];
    file::NodeFile content;
    content.set_format_version(model::node_format_version);
    content.set_name(plan.nodes[planned].name);
    content.set_plan(plan_file);
    content.set_control_socket(site.paths.control_socket(node));
    content.set_state_folder(site.paths.state_folder(node));
    content.set_simulated_plant(site.paths.plant_socket());
    content.mutable_authentication()->set_key_file(site.paths.keys());

    for (const ControlChannelId channel : plan.nodes[planned].control_channels) {
        file::ChannelAddresses& entry = *content.add_control_channel();
        entry.set_name(plan.control_channels[channel].name);
        entry.set_local(model::to_string(site.relay.address_of(node)));
        entry.set_remote(model::to_string(site.relay.address_of(ids.control_channels[channel])));
    }
    if (site.priority > 0) content.mutable_scheduling()->set_priority(site.priority);
    if (site.switches != nullptr) site.switches->describe(node, content);
    write(site.paths.node_file(node), model::to_text(content));
}

void write_directory(const client::Paths& paths, const model::Network& world) {
    client::wire::Directory content;
    content.set_network(world.name);
    for (const NodeId node : world.nodes.ids()) {
        client::wire::Directory::Agent& entry = *content.add_agents();
        entry.set_node(world.nodes[node].name);
        entry.set_socket(paths.control_socket(node));
    }
    write(paths.directory(), content.SerializeAsString());
}

}  // namespace relight::lab
