#include "tools/simulation/scenario/plans.h"

#include <algorithm>
#include <unordered_map>

#include "model/succession.h"
#include "model/text.h"

namespace relight::scenario {
namespace {

/// Finds each entry of `planned` in `world` by its name, or else adds what `adapt` makes of it.
template <typename Key, typename Entry, typename Adapt>
Table<Key, Key> merge(const Table<Key, Entry>& planned, Table<Key, Entry>& world, const Adapt& adapt) {
    std::unordered_map<std::string, Key> by_name;
    for (const Key id : world.ids()) by_name[world[id].name] = id;

    Table<Key, Key> ids;
    for (const Entry& entry : planned) {
        const auto known = by_name.find(entry.name);
        ids.add(known != by_name.end() ? known->second : world.add(adapt(entry)));
    }
    return ids;
}

template <typename Span>
Span placed(Span span, const plant::PlanIds& ids) {
    span.a = ids.nodes[span.a];
    span.b = ids.nodes[span.b];
    return span;
}

void check_ends(const model::Span& planned, const model::Span& built, const plant::PlanIds& ids) {
    if (built.ends_at(ids.nodes[planned.a]) && built.ends_at(ids.nodes[planned.b])) return;
    throw model::InputError(model::quote(planned.name) +
                            " has other ends in an earlier plan: give it another name");
}

void place_route(model::Route& route, const plant::PlanIds& ids) {
    for (NodeId& node : route.nodes) node = ids.nodes[node];
    for (LinkId& link : route.links) link = ids.links[link];
}

}  // namespace

Plans::Plans(const model::Network& first) : current_(first) {
    add(first);
}

void Plans::check_succession(const model::Network& plan) const {
    std::optional<std::string> obstacle;
    for (const auto& [digest, earlier] : added_) {
        obstacle = model::obstacle_between(earlier.plan, plan);
        if (!obstacle) return;
    }
    if (obstacle) throw model::InputError("running agents cannot go over to this plan: " + *obstacle);
}

void Plans::add(const model::Network& plan) {
    if (added_.contains(plan.digest.value_or(Digest{}))) return;
    check_succession(plan);

    plant::PlanIds ids;
    add_fibres(plan, ids);
    ids.lightpaths = merge(plan.lightpaths, current_.lightpaths, [&](const model::Lightpath& lightpath) {
        return model::Lightpath{lightpath.name, ids.nodes[lightpath.from], ids.nodes[lightpath.to],
                                lightpath.one_way};
    });
    added_.try_emplace(plan.digest.value_or(Digest{}), Added{plan, std::move(ids)});
}

void Plans::add_fibres(const model::Network& plan, plant::PlanIds& ids) {
    // A refusal must leave the world as it is.
    model::Network grown{
        .nodes = current_.nodes, .links = current_.links, .control_channels = current_.control_channels};
    ids.nodes = merge(plan.nodes, grown.nodes, [](model::Node node) {
        node.links.clear();
        node.control_channels.clear();
        return node;
    });
    ids.links = merge(plan.links, grown.links, [&](model::Link link) {
        link.channels = 0;
        link.srlgs.clear();
        link.melgs.clear();
        link.control_channel.reset();
        return placed(std::move(link), ids);
    });
    ids.control_channels =
        merge(plan.control_channels, grown.control_channels, [&](model::ControlChannel channel) {
            if (channel.link) channel.link = ids.links[*channel.link];
            return placed(std::move(channel), ids);
        });
    for (const LinkId id : plan.links.ids()) check_ends(plan.links[id], grown.links[ids.links[id]], ids);
    for (const ControlChannelId id : plan.control_channels.ids())
        check_ends(plan.control_channels[id], grown.control_channels[ids.control_channels[id]], ids);

    for (LinkId id(current_.links.size()); id.index < grown.links.size(); ++id.index) {
        for (const NodeId end : {grown.links[id].a, grown.links[id].b}) grown.nodes[end].links.push_back(id);
    }
    for (ControlChannelId id(current_.control_channels.size()); id.index < grown.control_channels.size();
         ++id.index) {
        const model::ControlChannel& channel = grown.control_channels[id];
        for (const NodeId end : {channel.a, channel.b}) grown.nodes[end].control_channels.push_back(id);
        if (channel.link) grown.links[*channel.link].control_channel = id;
    }
    current_.nodes = std::move(grown.nodes);
    current_.links = std::move(grown.links);
    current_.control_channels = std::move(grown.control_channels);
}

bool Plans::activate(Digest plan) {
    if (!added_.contains(plan) || std::exchange(current_.digest, plan) == plan) return false;
    const auto& [next, ids] = added_.at(plan);

    for (model::Lightpath& lightpath : current_.lightpaths) {
        lightpath = {lightpath.name, lightpath.from, lightpath.to, lightpath.one_way};
    }
    for (const LightpathId id : next.lightpaths.ids()) {
        model::Lightpath& lightpath = current_.lightpaths[ids.lightpaths[id]] = next.lightpaths[id];
        lightpath.from = ids.nodes[lightpath.from];
        lightpath.to = ids.nodes[lightpath.to];
        place_route(lightpath.working, ids);
        for (model::Route& route : lightpath.protection) place_route(route, ids);
    }
    for (model::Link& link : current_.links) link.channels = 0;
    for (const LinkId id : next.links.ids()) current_.links[ids.links[id]].channels = next.links[id].channels;
    return true;
}

bool Plans::is_in_service(NodeId node) const {
    return plant::id_in_plan(ids_of(current_.digest.value_or(Digest{})).nodes, node).has_value();
}

}  // namespace relight::scenario
