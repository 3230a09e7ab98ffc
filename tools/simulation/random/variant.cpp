#include "tools/simulation/random/variant.h"

#include <algorithm>

#include "model/document.h"
#include "model/network.pb.h"
#include "model/network_file.h"
#include "sim-hal/chance.h"
#include "tools/planner/planner.h"

namespace relight::random {
namespace {

using model::Scheme;

struct Spare {
    LinkId link;
    Channel channel;

    auto operator<=>(const Spare&) const = default;
};

std::vector<Spare> idle_spares(const model::Network& plan) {
    std::vector<Spare> spares;
    std::vector<Spare> lit;
    const auto list = [&](const model::Route& route, std::vector<Spare>& into) {
        for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
            if (plan.links[route.links[hop]].melgs.empty())
                into.push_back({route.links[hop], route.channels[hop]});
        }
    };
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        list(lightpath.working, lit);
        for (const model::Route& route : lightpath.protection) {
            list(route, lightpath.scheme == Scheme::one_plus_one ? lit : spares);
        }
    }

    std::ranges::sort(spares);
    std::ranges::sort(lit);
    spares.erase(std::unique(spares.begin(), spares.end()), spares.end());
    std::erase_if(spares, [&](Spare spare) { return std::ranges::binary_search(lit, spare); });
    return spares;
}

/// A walk of a few hops on one channel, which may cross from one protection route to another.
model::Route take_walk(const model::Network& plan, std::vector<Spare>& spares, plant::Chance& chance) {
    constexpr std::size_t most_hops = 4;
    model::Route route;
    auto next = spares.begin() + chance.below(spares.size());
    route.nodes.push_back(chance.happens(0.5) ? plan.links[next->link].a : plan.links[next->link].b);

    for (std::size_t hops = 1 + chance.below(most_hops); hops > 0 && next != spares.end(); --hops) {
        route.nodes.push_back(plan.links[next->link].other_end(route.nodes.back()));
        route.links.push_back(next->link);
        route.channels.push_back(next->channel);
        spares.erase(next);

        next = std::ranges::find_if(spares, [&](Spare spare) {
            const model::Link& link = plan.links[spare.link];
            return spare.channel == route.channels.back() && link.ends_at(route.nodes.back()) &&
                   std::ranges::count(route.nodes, link.other_end(route.nodes.back())) == 0;
        });
    }
    return route;
}

void add_extra_traffic(model::Network& plan, plant::Chance& chance) {
    constexpr std::size_t most_added = 200;
    std::vector<Spare> spares = idle_spares(plan);
    const std::size_t count = chance.below(std::min(spares.size() / 2 + 2, most_added));
    for (std::size_t added = 0; added < count && !spares.empty(); ++added) {
        std::string name = "extra-" + std::to_string(added + 1);
        while (std::ranges::count(plan.lightpaths, name, &model::Lightpath::name) > 0) name += '+';

        const model::Route route = take_walk(plan, spares, chance);
        plan.lightpaths.add({.name = name,
                             .from = route.nodes.front(),
                             .to = route.nodes.back(),
                             .one_way = chance.happens(0.3),
                             .scheme = Scheme::extra_traffic,
                             .working = route,
                             .verdict = model::Verdict::unprotected,
                             .reason = "extra traffic"});
    }
}

template <typename Entry>
Entry& add_first(google::protobuf::RepeatedPtrField<Entry>& entries) {
    entries.Add();
    std::rotate(entries.pointer_begin(), entries.pointer_end() - 1, entries.pointer_end());
    return *entries.Mutable(0);
}

/// A node with two links and a lightpath, and between two old nodes a link or a control channel. They come
/// first, so that all else has another position.
model::Network with_new_node(const model::Network& plan, plant::Chance& chance) {
    file::Network content = model::to_file(plan);
    for (const NodeId node : plan.nodes.ids())
        content.mutable_node(node.index)->set_router_id(model::to_string(plan.nodes[node].router_id));
    for (const LinkId link : plan.links.ids())
        content.mutable_link(link.index)->set_id(plan.links[link].wire_id);

    const std::string name = "added-" + std::to_string(chance.bits());
    const auto router =
        static_cast<std::uint32_t>(std::ranges::max(plan.nodes, {}, &model::Node::router_id).router_id);
    file::Node& node = add_first(*content.mutable_node());
    node.set_name(name);
    node.set_router_id(model::to_string(RouterId{router + 1}));

    std::uint32_t wire_id = std::ranges::max(plan.links, {}, &model::Link::wire_id).wire_id;
    const auto join = [&](auto& span, const std::string& one, const std::string& other) {
        span.set_name(name + "-" + std::to_string(++wire_id));
        span.set_a(one);
        span.set_b(other);
        span.set_km(plan.links[LinkId(chance.below(plan.links.size()))].km);
    };
    const auto add_link = [&](const std::string& one, const std::string& other) {
        file::Link& link = add_first(*content.mutable_link());
        join(link, one, other);
        link.set_id(wire_id);
    };

    const model::Lightpath& beside = plan.lightpaths[LightpathId(chance.below(plan.lightpaths.size()))];
    const std::string& from = plan.nodes[beside.from].name;
    const std::string& to = plan.nodes[beside.to].name;
    add_link(name, from);
    add_link(name, to);
    chance.happens(0.5) ? add_link(from, to) : join(add_first(*content.mutable_control_channel()), from, to);

    file::Lightpath& lightpath = *content.add_lightpath();
    lightpath.set_name(name);
    lightpath.set_from(name);
    lightpath.set_to(to);
    return model::build_network(content, model::Place("a random plan"));
}

}  // namespace

model::Network variant_of(model::Network plan, std::uint64_t seed) {
    constexpr std::uint8_t priorities[] = {10, 128, 128, 200};
    plant::Chance chance(seed);
    for (model::Lightpath& lightpath : plan.lightpaths) {
        lightpath.priority = priorities[chance.below(std::size(priorities))];
    }
    add_extra_traffic(plan, chance);

    plan.timing.clear_after = chance.between(2ms, 20ms);
    plan.timing.wait_to_restore = chance.between(0ms, 150ms);
    plan.timing.revertive = chance.happens(0.85);
    return planner::plan(std::move(plan));
}

model::Network successor_of(model::Network variant, std::uint64_t seed) {
    plant::Chance chance(~seed);
    std::erase_if(variant.lightpaths, [&](const model::Lightpath& lightpath) {
        return lightpath.scheme == Scheme::extra_traffic && chance.happens(0.5);
    });
    if (variant.lightpaths.size() > 1 && chance.happens(0.5)) {
        variant.lightpaths.erase(variant.lightpaths.begin() + chance.below(variant.lightpaths.size()));
    }

    // Two channels change places on every link, so that each one's stale connections lead to the other's
    // receivers.
    const Channel most = std::ranges::max(variant.links, {}, &model::Link::channels).channels + 1;
    const Channel one = 1 + chance.below(most);
    const Channel other = 1 + chance.below(most);
    const auto trade = [&](model::Route& route) {
        for (std::size_t hop = 0; hop < route.channels.size(); ++hop) {
            Channel& channel = route.channels[hop];
            if (channel == one || channel == other) channel = one + other - channel;
            variant.links[route.links[hop]].channels =
                std::max(variant.links[route.links[hop]].channels, channel);
        }
    };
    for (model::Lightpath& lightpath : variant.lightpaths) {
        trade(lightpath.working);
        std::ranges::for_each(lightpath.protection, trade);
    }

    add_extra_traffic(variant, chance);
    if (!variant.lightpaths.empty() && chance.happens(0.6)) variant = with_new_node(variant, chance);
    return planner::plan(std::move(variant));
}

}  // namespace relight::random
