#include "model/node_file.h"

#include <fmt/format.h>
#include <sched.h>
#include <sys/un.h>

#include <algorithm>
#include <filesystem>

#include "model/document.h"
#include "model/network_file.h"
#include "model/node.pb.h"
#include "model/text.h"
#include "model/text_file.h"

namespace relight::model {
namespace {

constexpr unsigned highest_priority = 99;
constexpr Duration longest_spin = 1ms;
constexpr std::uint16_t metrics_port = 9701;

std::string beside(const std::string& node_file, const std::string& path) {
    return std::filesystem::path(node_file).parent_path() / path;
}

std::string socket_path(const std::string& node_file, const std::string& written, const Place& place) {
    std::string path = beside(node_file, written);
    constexpr std::size_t longest = sizeof(sockaddr_un::sun_path) - 1;
    if (path.size() > longest) {
        place.fail(fmt::format("{} is too long for a socket: the limit is {} bytes", quote(path), longest));
    }
    return path;
}

Address read_address(const std::string& text, std::string_view field, std::uint16_t port,
                     const Place& place) {
    const std::optional<Address> address = Address::parse(text, port);
    if (!address || address->port() == 0) {
        place(field).fail(
            fmt::format("{0} is {1}: write a numeric address, such as \"192.0.2.1\", \"192.0.2.1:{2}\" or "
                        "\"[2001:db8::1]:{2}\"",
                        field, text.empty() ? "missing" : quote(text), port));
    }
    return *address;
}

std::shared_ptr<const Network> read_plan(const std::string& node_file, const std::string& written,
                                         const Place& place) {
    if (written.empty()) place.fail("plan is missing: name the file that `relight plan` wrote");
    try {
        return std::make_shared<const Network>(load_plan(beside(node_file, written)));
    } catch (const InputError& error) {
        place.fail(fmt::format("the plan cannot be used: {}", error.what()));
    }
}

NodeId read_name(const Network& plan, const std::string& name, const Place& place) {
    if (name.empty()) place.fail("name is missing: give the name that this node has in the plan");
    try {
        return plan.node_named(name);
    } catch (const InputError& error) {
        place.fail(error.what());
    }
}

ControlChannelId own_channel_named(const NodeConfig& config, const std::string& name, const Place& place) {
    const Node& node = config.plan->nodes[config.node];
    std::vector<std::string> known;
    for (const ControlChannelId channel : node.control_channels) {
        known.push_back(config.plan->control_channels[channel].name);
        if (known.back() == name) return channel;
    }
    place.fail(fmt::format("the plan gives {} no control channel {}{}", quote(node.name), quote(name),
                           suggestion(name, known)));
}

/// The two addresses are all that tells which channel a packet came on.
void check_distinct(const NodeConfig& config, const ChannelAddresses& added, const Place& place) {
    for (const ChannelAddresses& earlier : config.channels) {
        const std::string name = quote(config.plan->control_channels[earlier.channel].name);
        if (earlier.channel == added.channel)
            place.fail(fmt::format("control channel {} is given twice", name));
        if (earlier.local == added.local && earlier.remote == added.remote) {
            place.fail(
                fmt::format("control channel {} has the same two addresses: change one of them", name));
        }

        const bool same_port =
            earlier.local.family() == added.local.family() && earlier.local.port() == added.local.port();
        if (same_port && earlier.local.is_wildcard() != added.local.is_wildcard()) {
            place("local").fail(fmt::format("{} overlaps {} of control channel {}: give each its own address",
                                            to_string(added.local), to_string(earlier.local), name));
        }
    }
}

void add_channel(NodeConfig& config, const file::ChannelAddresses& entry, const Place& place) {
    const ChannelAddresses channel{.channel = own_channel_named(config, entry.name(), place("name")),
                                   .local = read_address(entry.local(), "local", lmp_port, place),
                                   .remote = read_address(entry.remote(), "remote", lmp_port, place)};
    if (channel.local.family() != channel.remote.family()) {
        place("remote").fail("local and remote must both be IPv4, or both IPv6");
    }
    if (channel.remote.is_wildcard() || channel.remote == channel.local) {
        place("remote").fail("remote must be the neighbour's own address");
    }

    check_distinct(config, channel, place);
    config.channels.push_back(channel);
}

void read_channels(NodeConfig& config, const file::NodeFile& content, const Place& top) {
    for (int index = 0; index < content.control_channel_size(); ++index) {
        add_channel(config, content.control_channel(index), top("control_channel", index));
    }

    for (const ControlChannelId id : config.plan->nodes[config.node].control_channels) {
        if (std::ranges::count(config.channels, id, &ChannelAddresses::channel) > 0) continue;
        const ControlChannel& channel = config.plan->control_channels[id];
        top.fail(
            fmt::format("the control channel to {} has no addresses: add control_channel {{ name: {} "
                        "local: \"...\" remote: \"...\" }}",
                        quote(config.plan->nodes[channel.other_end(config.node)].name), quote(channel.name)));
    }
}

Scheduling read_scheduling(const file::Scheduling& entry, const Place& place) {
    if (entry.priority() > highest_priority) {
        place("priority")
            .fail(fmt::format("priority is {}: the highest is {}", entry.priority(), highest_priority));
    }
    for (const unsigned cpu : entry.cpus()) {
        if (cpu >= CPU_SETSIZE) place("cpus").fail(fmt::format("there is no CPU {}: they count from 0", cpu));
    }
    const Duration spin = place.duration("spin", entry.spin(), Scheduling().spin);
    if (spin > longest_spin)
        place("spin").fail(fmt::format("spin may be {} at most", format_duration(longest_spin)));

    return {.priority = static_cast<int>(entry.priority()),
            .lock_memory = entry.lock_memory(),
            .cpus = {entry.cpus().begin(), entry.cpus().end()},
            .spin = spin};
}

RouterId neighbour_named(const NodeConfig& config, const std::string& name, const Place& place) {
    const Node& node = config.plan->nodes[config.node];
    std::vector<std::string> known;
    for (const ControlChannelId id : node.control_channels) {
        const Node& neighbour = config.plan->nodes[config.plan->control_channels[id].other_end(config.node)];
        if (neighbour.name == name) return neighbour.router_id;
        known.push_back(neighbour.name);
    }
    place.fail(
        fmt::format("{} has no neighbour {}{}", quote(node.name), quote(name), suggestion(name, known)));
}

Authentication read_authentication(const NodeConfig& config, const file::Authentication& entry,
                                   const std::string& path, const Place& place) {
    if (entry.off()) {
        if (entry.key_file().empty() && entry.off_for().empty()) return {};
        place("off").fail(
            "with authentication off, key_file and off_for would do nothing: remove one or the other");
    }

    Authentication authentication{beside(path, entry.key_file().empty() ? "keys.txtpb" : entry.key_file())};
    for (int index = 0; index < entry.off_for_size(); ++index) {
        authentication.off_for.push_back(
            neighbour_named(config, entry.off_for(index), place("off_for", index)));
    }
    return authentication;
}

void read_drivers(NodeConfig& config, const file::NodeFile& content, const std::string& path,
                  const Place& top) {
    config.hardware =
        build_hardware(content.hardware(), top("hardware"), *config.plan, config.node, beside(path, ""));
    const bool has_fabric = config.hardware.has_fabric();
    const bool has_detectors = config.hardware.has_detectors();

    if (!content.simulated_plant().empty()) {
        const Place place = top("simulated_plant");
        if (has_fabric && has_detectors)
            place.fail("the hardware leaves nothing to simulate: remove this line");
        config.simulated_plant = socket_path(path, content.simulated_plant(), place);
    } else if (!has_fabric) {
        top("hardware").fail("the node has no fabric: add hardware { fabric { ... } }");
    } else if (!has_detectors) {
        top("hardware")
            .fail(
                "the node has no detectors: add a link entry to hardware for each of its links, or give an "
                "SCPI fabric a dark_below_dbm");
    }
}

/// Several agents on one machine have a control socket each, and so get a folder each.
std::string state_folder_of(const std::string& path, const file::NodeFile& content) {
    if (!content.state_folder().empty()) return beside(path, content.state_folder());
    const bool is_the_machines_own =
        content.control_socket().empty() || content.control_socket() == default_control_socket;
    return is_the_machines_own ? std::string(default_state_folder) : path + ".state";
}

}  // namespace

NodeFileOutline outline_node_file(const std::string& path, const std::string& text) {
    file::NodeFile content;
    const Document document(path, text, content);
    document.top().check_version(content.format_version(), node_format_version);
    return {content.name(), beside(path, content.plan()), state_folder_of(path, content)};
}

NodeConfig load_node_file(const std::string& path) {
    return parse_node_file(path, read_text_file(path), nullptr);
}

NodeConfig parse_node_file(const std::string& path, const std::string& text,
                           std::shared_ptr<const Network> plan) {
    file::NodeFile content;
    const Document document(path, text, content);
    const Place top = document.top();
    top.check_version(content.format_version(), node_format_version);

    NodeConfig config;
    config.plan = plan ? std::move(plan) : read_plan(path, content.plan(), top("plan"));
    config.state_folder = state_folder_of(path, content);
    config.node = read_name(*config.plan, content.name(), top("name"));
    read_channels(config, content, top);
    config.authentication =
        read_authentication(config, content.authentication(), path, top("authentication"));
    config.scheduling = read_scheduling(content.scheduling(), top("scheduling"));

    config.control_socket = content.control_socket().empty()
                                ? std::string(default_control_socket)
                                : socket_path(path, content.control_socket(), top("control_socket"));
    if (!content.metrics().empty())
        config.metrics = read_address(content.metrics(), "metrics", metrics_port, top);

    read_drivers(config, content, path, top);
    return config;
}

}  // namespace relight::model
