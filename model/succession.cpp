#include "model/succession.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>

#include "model/node_file.h"
#include "model/ports.h"
#include "model/text.h"

namespace relight::model {
namespace {

template <typename Entry>
std::map<std::string_view, const Entry*> by_name(const std::vector<Entry>& entries) {
    std::map<std::string_view, const Entry*> named;
    for (const Entry& entry : entries) named[entry.name] = &entry;
    return named;
}

std::set<std::string_view> ends_of(const Network& plan, const Span& span) {
    return {plan.nodes[span.a].name, plan.nodes[span.b].name};
}

/// While a network changes, records pass between the two plans. So an id must mean the same in both.
template <typename Entry, typename WireId, typename Spell>
std::optional<std::string> id_obstacle(std::string_view kind, const std::vector<Entry>& running,
                                       const std::vector<Entry>& next, WireId Entry::*id,
                                       const Spell& spell) {
    const auto named = by_name(running);
    std::map<WireId, const Entry*> owners;
    for (const Entry& entry : running) owners[entry.*id] = &entry;

    for (const Entry& entry : next) {
        const auto was = named.find(entry.name);
        if (was != named.end() && was->second->*id != entry.*id)
            return fmt::format("{} {} must keep its `{}`", kind, quote(entry.name), spell(was->second->*id));
        if (was == named.end() && owners.contains(entry.*id)) {
            return fmt::format("{} {} needs another id: `{}` is that of {}", kind, quote(entry.name),
                               spell(entry.*id), quote(owners[entry.*id]->name));
        }
    }
    return std::nullopt;
}

template <typename Entry>
std::optional<std::string> moved_span(std::string_view kind, const Network& running,
                                      const std::vector<Entry>& before, const Network& next,
                                      const std::vector<Entry>& after) {
    const auto named = by_name(before);
    for (const Entry& entry : after) {
        const auto was = named.find(entry.name);
        if (was != named.end() && ends_of(running, *was->second) != ends_of(next, entry))
            return fmt::format("{} {} has other ends, and so needs another name", kind, quote(entry.name));
    }
    return std::nullopt;
}

std::optional<std::string> changed_role(const Network& running, const Network& next) {
    const auto named = by_name(running.nodes);
    for (const Node& node : next.nodes) {
        const auto was = named.find(node.name);
        if (was != named.end() && was->second->plain_lmp != node.plain_lmp)
            return fmt::format("plain_lmp of node {} is changed", quote(node.name));
    }
    return std::nullopt;
}

/// For each node, one node of the part of the network that it can reach over the channels that `counts`.
template <typename Counts>
Table<NodeId, NodeId> parts_of(const Network& plan, const Counts& counts) {
    Table<NodeId, NodeId> parts(plan.nodes.size(), NodeId(plan.nodes.size()));
    for (const NodeId first : plan.nodes.ids()) {
        for (std::vector<NodeId> frontier{first}; !frontier.empty();) {
            const NodeId node = frontier.back();
            frontier.pop_back();
            if (parts[node].index < plan.nodes.size()) continue;
            parts[node] = first;
            for (const ControlChannelId id : plan.nodes[node].control_channels) {
                if (counts(plan.control_channels[id]))
                    frontier.push_back(plan.control_channels[id].other_end(node));
            }
        }
    }
    return parts;
}

/// A node that has gone over drops the channels that only the old plan has, and one that has not lacks the
/// new ones.
std::optional<std::string> cut_off_node(const Network& running, const Network& next) {
    const auto nodes = by_name(next.nodes);
    const auto channels = by_name(next.control_channels);
    const auto floods = [&](const ControlChannel& channel) {
        return !running.nodes[channel.a].plain_lmp && !running.nodes[channel.b].plain_lmp;
    };
    const auto before = parts_of(running, floods);
    const auto between = parts_of(running, [&](const ControlChannel& channel) {
        const auto kept = channels.find(channel.name);
        return floods(channel) && kept != channels.end() &&
               kept->second->link.has_value() == channel.link.has_value();
    });

    std::map<NodeId, NodeId> first_staying;
    for (const NodeId node : running.nodes.ids()) {
        if (!nodes.contains(running.nodes[node].name)) continue;
        const NodeId other = first_staying.try_emplace(before[node], node).first->second;
        if (between[node] == between[other]) continue;
        return fmt::format(
            "no control channels that both plans have lead from {} to {} (add the new ones with one plan, "
            "and remove the old with the next)",
            quote(running.nodes[other].name), quote(running.nodes[node].name));
    }
    if (first_staying.empty() && !running.nodes.empty()) return "the two plans have no node in common";
    return std::nullopt;
}

bool has_other_addresses(const NodeConfig& running, const NodeConfig& next) {
    for (const ChannelAddresses& was : running.channels) {
        for (const ChannelAddresses& is : next.channels) {
            const bool is_same = running.plan->control_channels[was.channel].name ==
                                 next.plan->control_channels[is.channel].name;
            if (is_same && (was.local != is.local || was.remote != is.remote)) return true;
        }
    }
    return false;
}

/// Of those that are its neighbours under `other` too.
std::set<RouterId> keyless_neighbours(const NodeConfig& config, const NodeConfig& other) {
    std::set<RouterId> keyless;
    for (const ControlChannelId id : other.plan->nodes[other.node].control_channels) {
        const RouterId router =
            other.plan->nodes[other.plan->control_channels[id].other_end(other.node)].router_id;
        if (std::ranges::count(config.authentication.off_for, router) > 0) keyless.insert(router);
    }
    return keyless;
}

/// A setting that only a start can change, and that has been changed; or nothing.
std::string_view changed_setting(const NodeConfig& running, const NodeConfig& next) {
    const Scheduling& was = running.scheduling;
    const Scheduling& is = next.scheduling;

    if (running.plan->nodes[running.node].name != next.plan->nodes[next.node].name) return "name";
    if (has_other_addresses(running, next)) return "addresses";
    if (running.control_socket != next.control_socket) return "control_socket";
    if (running.state_folder != next.state_folder) return "state_folder";
    if (running.metrics != next.metrics) return "metrics";
    if (was.priority != is.priority || was.lock_memory != is.lock_memory || was.cpus != is.cpus)
        return "scheduling";
    if (running.simulated_plant != next.simulated_plant) return "simulated_plant";
    if (running.authentication.key_file != next.authentication.key_file ||
        keyless_neighbours(running, next) != keyless_neighbours(next, running)) {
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

std::vector<std::string> moves_of(const NodeConfig& running, const NodeConfig& next,
                                  const ConnectedPorts& connected) {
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
    return moves;
}

[[noreturn]] void needs_restart(std::string_view why) {
    throw InputError(fmt::format("{}, and that takes a restart of the agent", why));
}

}  // namespace

std::optional<std::string> obstacle_between(const Network& running, const Network& next) {
    const auto router_field = [](RouterId router) { return "router_id: " + quote(to_string(router)); };
    const auto link_field = [](std::uint32_t id) { return fmt::format("id: {}", id); };
    if (auto found = id_obstacle("node", running.nodes, next.nodes, &Node::router_id, router_field))
        return found;
    if (auto found = id_obstacle("link", running.links, next.links, &Link::wire_id, link_field)) return found;
    if (auto found = moved_span("link", running, running.links, next, next.links)) return found;
    if (auto found =
            moved_span("control channel", running, running.control_channels, next, next.control_channels))
        return found;
    if (auto found = changed_role(running, next)) return found;
    if (auto found = cut_off_node(running, next)) return found;

    if (running.timing.hello_interval != next.timing.hello_interval) return "hello_interval is changed";
    if (running.timing.hello_dead_interval != next.timing.hello_dead_interval)
        return "hello_dead_interval is changed";
    if (running.timing.retransmit != next.timing.retransmit) return "retransmit is changed";
    return std::nullopt;
}

std::optional<std::string> danger_in_leaving(const Network& running, const Network& next,
                                             const std::string& node) {
    // Its neighbours feed a channel to nobody else until it has returned the grant.
    if (running.timing.interlock && next.timing.interlock) return std::nullopt;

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
        throw InputError(
            fmt::format("in the plan, {}; as it is, it takes a restart of the agent", *obstacle));
    if (const std::string_view setting = changed_setting(running, next); !setting.empty())
        needs_restart(fmt::format("the node file has other {}", setting));
}

void check_lit_ports_stay(const NodeConfig& running, const NodeConfig& next,
                          const ConnectedPorts& connected) {
    constexpr std::size_t most_named = 4;
    std::vector<std::string> moves = moves_of(running, next, connected);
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

void check_wiring_stays(const NodeConfig& running, const NodeConfig& next) {
    const auto* was = std::get_if<ScpiFabric>(&running.hardware.fabric);
    const auto* is = std::get_if<ScpiFabric>(&next.hardware.fabric);
    if (running.hardware.fabric.index() != next.hardware.fabric.index() ||
        (was != nullptr && (was->address != is->address || was->serial != is->serial ||
                            running.hardware.size.inputs != next.hardware.size.inputs ||
                            running.hardware.size.outputs != next.hardware.size.outputs)))
        throw InputError("the node file has another fabric");

    ConnectedPorts wired;
    for (const Port port : running.hardware.ports.ids()) {
        if (running.hardware.ports[port].in != 0) wired.inputs.push_back(port);
        if (running.hardware.ports[port].out != 0) wired.outputs.push_back(port);
    }
    if (!moves_of(running, next, wired).empty()) throw InputError("the node file gives ports other numbers");
}

}  // namespace relight::model
