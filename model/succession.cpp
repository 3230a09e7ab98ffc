#include "model/succession.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "model/node_file.h"
#include "model/ports.h"
#include "model/text.h"

namespace relight::model {
namespace {

bool joins_the_same(const Span& one, const Span& other) {
    return one.name == other.name && one.a == other.a && one.b == other.b;
}

bool is_the_same(const Node& one, const Node& other) {
    return one.name == other.name && one.router_id == other.router_id;
}

bool is_the_same(const Link& one, const Link& other) {
    return joins_the_same(one, other) && one.wire_id == other.wire_id &&
           one.control_channel == other.control_channel;
}

bool is_the_same(const ControlChannel& one, const ControlChannel& other) {
    return joins_the_same(one, other);
}

template <typename Entry>
std::optional<std::string> first_difference(std::string_view kind, const std::vector<Entry>& running,
                                            const std::vector<Entry>& next) {
    for (std::size_t index = 0; index < running.size(); ++index) {
        if (index < next.size() && is_the_same(running[index], next[index])) continue;
        return fmt::format("{} {} is changed, moved or gone", kind, quote(running[index].name));
    }
    if (next.size() == running.size()) return std::nullopt;
    return fmt::format("{} {} is new", kind, quote(next[running.size()].name));
}

/// A setting that only a start can change, and that has been changed; or nothing.
std::string_view changed_setting(const NodeConfig& running, const NodeConfig& next) {
    const auto same_addresses = [](const ChannelAddresses& one, const ChannelAddresses& other) {
        return one.channel == other.channel && one.local == other.local && one.remote == other.remote;
    };
    const Scheduling& was = running.scheduling;
    const Scheduling& is = next.scheduling;

    if (running.node != next.node) return "name";
    if (!std::ranges::equal(running.channels, next.channels, same_addresses)) return "addresses";
    if (running.control_socket != next.control_socket) return "control_socket";
    if (running.state_folder != next.state_folder) return "state_folder";
    if (running.metrics != next.metrics) return "metrics";
    if (was.priority != is.priority || was.lock_memory != is.lock_memory || was.cpus != is.cpus)
        return "scheduling";
    if (running.simulated_plant != next.simulated_plant) return "simulated_plant";
    if (running.authentication.key_file != next.authentication.key_file ||
        running.authentication.off_for != next.authentication.off_for) {
        return "authentication";
    }
    return "";
}

/// By link and channel, the lightpaths that have a channel of one of the node's links lit for good.
std::map<std::string, std::string> lit_channels_at(const Network& plan, const std::string& node) {
    std::map<std::string, std::string> holders;
    const auto add = [&](const Lightpath& lightpath, const Route& route) {
        for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
            if (plan.nodes[route.nodes[hop]].name == node || plan.nodes[route.nodes[hop + 1]].name == node)
                holders[describe(plan, {.link = route.links[hop], .channel = route.channels[hop]})] =
                    lightpath.name;
        }
    };
    for (const Lightpath& lightpath : plan.lightpaths) {
        add(lightpath, lightpath.working);
        if (lightpath.scheme != Scheme::one_plus_one) continue;
        for (const Route& route : lightpath.protection) add(lightpath, route);
    }
    return holders;
}

[[noreturn]] void needs_restart(std::string_view why) {
    throw InputError(fmt::format("{}, and that takes a restart of the agent", why));
}

}  // namespace

std::optional<std::string> obstacle_between(const Network& running, const Network& next) {
    if (auto found = first_difference("node", running.nodes, next.nodes)) return found;
    if (auto found = first_difference("link", running.links, next.links)) return found;
    if (auto found = first_difference("control channel", running.control_channels, next.control_channels))
        return found;

    if (running.timing.hello_interval != next.timing.hello_interval) return "hello_interval is changed";
    if (running.timing.hello_dead_interval != next.timing.hello_dead_interval)
        return "hello_dead_interval is changed";
    if (running.timing.retransmit != next.timing.retransmit) return "retransmit is changed";
    return std::nullopt;
}

std::optional<std::string> danger_in_leaving(const Network& running, const Network& next,
                                             const std::string& node) {
    std::map<std::string, std::string> before = lit_channels_at(running, node);
    for (const auto& [channel, lightpath] : lit_channels_at(next, node)) {
        if (before[channel] == lightpath) continue;
        return fmt::format(
            "{} would newly use {}, and the node's mirrors may lead that to another's receiver",
            quote(lightpath), channel);
    }
    return std::nullopt;
}

void check_succession(const NodeConfig& running, const NodeConfig& next) {
    if (const auto obstacle = obstacle_between(*running.plan, *next.plan))
        needs_restart("in the plan, " + *obstacle);
    if (const std::string_view setting = changed_setting(running, next); !setting.empty())
        needs_restart(fmt::format("the node file has other {}", setting));
}

void check_lit_ports_stay(const NodeConfig& running, const NodeConfig& next,
                          const ConnectedPorts& connected) {
    constexpr std::size_t most_named = 4;
    const NodePorts ports(*running.plan, running.node);
    const NodePorts next_ports(*next.plan, next.node);
    std::map<std::string, const PortWiring*> rewired;
    for (const Port port : next.hardware.ports.ids())
        rewired[describe(*next.plan, next_ports[port])] = &next.hardware.ports[port];

    std::vector<std::string> moves;
    const auto compare = [&](Port port, std::string_view side, std::uint32_t PortWiring::*number) {
        if (port.index >= running.hardware.ports.size()) return;
        const auto found = rewired.find(describe(*running.plan, ports[port]));
        const std::uint32_t was = running.hardware.ports[port].*number;
        const std::uint32_t is = found == rewired.end() ? 0 : found->second->*number;
        if (is != 0 && is != was)
            moves.push_back(fmt::format("{} from {} {} to {}", found->first, side, was, is));
    };
    for (const Port port : connected.inputs) compare(port, "in", &PortWiring::in);
    for (const Port port : connected.outputs) compare(port, "out", &PortWiring::out);
    if (moves.empty()) return;

    const std::size_t count = moves.size();
    if (count > most_named) {
        moves.resize(most_named);
        moves.emplace_back("...");
    }
    throw InputError(fmt::format(
        "the node file would move {} ({}): keep the numbers with `relight node-file --update`, or give "
        "--move-ports if the fibres are patched anew",
        counted(count, "lit port"), fmt::join(moves, ", ")));
}

}  // namespace relight::model
