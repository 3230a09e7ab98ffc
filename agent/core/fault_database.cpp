#include "agent/core/fault_database.h"

#include <algorithm>

namespace relight::agent {
namespace {

bool same_subject(const FaultRecord& one, const FaultRecord& other) {
    if (one.origin != other.origin || one.kind != other.kind) return false;
    if (one.kind == Kind::neighbour) return one.neighbour == other.neighbour;
    if (one.kind == Kind::lightpath) return one.lightpath == other.lightpath;
    return one.link == other.link && one.channel == other.channel;
}

}  // namespace

void Health::include(Health other) {
    if (severity(other.condition) > severity(condition)) {
        *this = other;
    } else if (other.condition == condition) {
        clock =
            condition == Condition::recovering ? std::max(clock, other.clock) : std::min(clock, other.clock);
    }
}

FaultDatabase::FaultDatabase(const model::Network& plan) : plan_(plan), links_(plan.links.size()) {
    constexpr std::size_t usual_entries = 32;
    entries_.reserve(usual_entries);
}

void FaultDatabase::apply(const FaultRecord& record, Instant heard) {
    std::erase_if(entries_, [&](const Entry& entry) { return same_subject(entry.record, record); });
    if (record.condition != Condition::ok) entries_.push_back({record, heard});

    Health link;
    const auto is_for_link = [](const FaultRecord& any) {
        return any.kind == Kind::link || any.kind == Kind::drain;
    };
    channel_entries_ = neighbour_entries_ = other_plan_entries_ = command_entries_ = fabric_entries_ = 0;
    for (const Entry& entry : entries_) {
        const FaultRecord& held = entry.record;
        if (held.kind == Kind::channel) ++channel_entries_;
        if (held.kind == Kind::neighbour) ++neighbour_entries_;
        if (held.condition == Condition::other_plan) ++other_plan_entries_;
        if (held.kind == Kind::lightpath) ++command_entries_;
        if (held.kind == Kind::fabric) ++fabric_entries_;
        if (is_for_link(held) && held.link == record.link) link.include({held.condition, held.clock});
    }
    if (is_for_link(record)) links_[record.link] = link;
}

const FaultDatabase::Entry* FaultDatabase::find(const FaultRecord& about) const {
    for (const Entry& entry : entries_) {
        if (same_subject(entry.record, about)) return &entry;
    }
    return nullptr;
}

Condition FaultDatabase::condition(const FaultRecord& about) const {
    const Entry* entry = find(about);
    return entry == nullptr ? Condition::ok : entry->record.condition;
}

const FaultDatabase::Entry* FaultDatabase::command_for(LightpathId lightpath) const {
    if (command_entries_ == 0) return nullptr;
    return find(
        {.origin = plan_.lightpaths[lightpath].from, .kind = Kind::lightpath, .lightpath = lightpath});
}

Condition FaultDatabase::fabric_of(NodeId node) const {
    return any_fabric_trouble() ? condition({.origin = node, .kind = Kind::fabric}) : Condition::ok;
}

const FaultDatabase::Entry* FaultDatabase::lost_fabric_of(NodeId node) const {
    return fabric_of(node) == Condition::failed ? find({.origin = node, .kind = Kind::fabric}) : nullptr;
}

CommandInForce FaultDatabase::in_force(LightpathId lightpath) const {
    const Entry* entry = command_for(lightpath);
    return entry == nullptr ? CommandInForce() : CommandInForce::of(entry->record.argument);
}

std::uint64_t FaultDatabase::clock_of_command(LightpathId lightpath) const {
    const Entry* entry = command_for(lightpath);
    return entry == nullptr ? 0 : entry->record.clock;
}

Health FaultDatabase::health(const model::Route& route, std::size_t hop) const {
    Health health = links_[route.links[hop]];
    if (channel_entries_ == 0) return health;

    for (const Entry& entry : entries_) {
        const FaultRecord& held = entry.record;
        if (held.kind == Kind::channel && held.link == route.links[hop] &&
            held.channel == route.channels[hop]) {
            health.include({held.condition, held.clock});
        }
    }
    return health;
}

Health FaultDatabase::health(const model::Route& route) const {
    Health whole;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) whole.include(health(route, hop));
    return whole;
}

Condition FaultDatabase::adjacency(NodeId one, NodeId other) const {
    const Condition forth = condition({.origin = one, .kind = Kind::neighbour, .neighbour = other});
    const Condition back = condition({.origin = other, .kind = Kind::neighbour, .neighbour = one});
    return forth == Condition::ok || back == Condition::other_plan ? back : forth;
}

bool FaultDatabase::broken_adjacency_on(const model::Route& route) const {
    if (neighbour_entries_ == 0) return false;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        if (adjacency(route.nodes[hop], route.nodes[hop + 1]) != Condition::ok) return true;
    }
    return false;
}

bool FaultDatabase::other_plan_on(const model::Route& route) const {
    if (other_plan_entries_ == 0) return false;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        if (adjacency(route.nodes[hop], route.nodes[hop + 1]) == Condition::other_plan) return true;
    }
    return false;
}

Table<NodeId, bool> FaultDatabase::reachable_from(NodeId origin) const {
    if (neighbour_entries_ == 0) return {};

    Table<NodeId, bool> reached(plan_.nodes.size(), false);
    std::vector<NodeId> frontier{origin};
    reached[origin] = true;
    while (!frontier.empty()) {
        const NodeId node = frontier.back();
        frontier.pop_back();
        for (const ControlChannelId id : plan_.nodes[node].control_channels) {
            const model::ControlChannel& channel = plan_.control_channels[id];
            const NodeId next = channel.other_end(node);
            if (reached[next] || (channel.link && links_[*channel.link].at_least(Condition::failed)))
                continue;
            if (adjacency(node, next) != Condition::ok) continue;
            reached[next] = true;
            if (!plan_.nodes[next].plain_lmp) frontier.push_back(next);
        }
    }
    return reached;
}

}  // namespace relight::agent
