#include "tools/planner/channels/placer.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "model/text.h"
#include "tools/planner/analysis/verdicts.h"
#include "tools/planner/channels/assignment.h"
#include "tools/planner/routes/layout.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

bool lacks_channels(const Route& route) {
    return route.channels.empty();
}

}  // namespace

Freedom freedom_of(const Lightpath& lightpath) {
    const bool wants_protection =
        lightpath.scheme != model::Scheme::none && lightpath.scheme != model::Scheme::extra_traffic;
    // A lightpath that lost its routes by hand is planned anew, unless the plan said that it has none.
    const bool settled = lightpath.verdict == model::Verdict::unprotected &&
                         (lightpath.working.empty() || !lacks_channels(lightpath.working));
    return {.working_route = lightpath.working.empty() && !settled,
            .working_channels = lacks_channels(lightpath.working) && !settled,
            .protection_routes = lightpath.protection.empty() && wants_protection && !settled,
            .protection_channels = std::ranges::any_of(lightpath.protection, lacks_channels)};
}

std::vector<std::size_t> tied_routes(const Graph& graph, const Lightpath& lightpath) {
    std::vector<std::size_t> indices;
    for (std::size_t index = 0; index < lightpath.protection.size(); ++index) {
        const Route& route = lightpath.protection[index];
        if (lacks_channels(route) &&
            ties_of(graph, lightpath.working, section_of(lightpath.working, route)).any())
            indices.push_back(index);
    }
    return indices;
}

Placer::Placer(const Context& context, model::Network& network)
    : context_(context), network_(network), spectrum_(context), late_(network.lightpaths.size()) {
    for (const LightpathId id : network.lightpaths.ids()) {
        Lightpath& lightpath = network.lightpaths[id];
        freedom_.add(freedom_of(lightpath));
        if (freedom_[id].any() || lightpath.verdict != model::Verdict::unprotected) lightpath.reason.clear();
        as_given_.add(freedom_[id].any() ? lightpath : Lightpath{});
        spectrum_.hold(id);
    }
}

Terrain Placer::terrain(const Lightpath& lightpath) const {
    Terrain terrain{context_.graph.by_metric(), context_.graph.by_metric()};
    spectrum_.offer(working_hold(lightpath), lightpath).bar_full(terrain.working);
    spectrum_.offer(protection_hold(lightpath), lightpath).bar_full(terrain.protection);
    return terrain;
}

void Placer::place_working(LightpathId id, const Route& first_choice) {
    Lightpath& lightpath = network_.lightpaths[id];
    const Freedom& free = freedom_[id];
    const Terrain room = terrain(lightpath);

    if (free.working_route) {
        const bool has_room =
            !first_choice.empty() && context_.graph.cost(first_choice, room.working) < barred;
        lightpath.working =
            has_room ? first_choice : context_.graph.shortest(lightpath.from, lightpath.to, room.working);
    }
    if (lightpath.working.empty()) return give_up(id, lack_of_route(lightpath));
    if (free.protection_routes)
        late_[id] =
            !lay_out(context_, lightpath, free.working_route ? Working::movable : Working::fixed, room);
    if (assign_channels(context_, spectrum_, id, lightpath, tied_routes(context_.graph, lightpath))) return;

    const std::vector<LinkId> chosen = lightpath.working.links;
    if (!fit_working(id, room.working) || lightpath.working.links == chosen || !free.protection_routes)
        return;
    lightpath.protection.clear();
    late_[id] = !lay_out(context_, lightpath, Working::fixed, room);
}

bool Placer::fit_working(LightpathId id, Costs costs) {
    Lightpath& lightpath = network_.lightpaths[id];
    if (!lightpath.working.empty() && assign_channels(context_, spectrum_, id, lightpath, {})) return true;
    if (!freedom_[id].working_route) {
        give_up(id, "not routed: no channel or MELG is free all along its pinned working route");
        return false;
    }

    // Every channel has the same price here. Taking it off again leaves the choice to the metric.
    for (const LinkId link : network_.links.ids()) costs.penalise(link, -new_channel_penalty);
    lightpath.working = cheapest_route(context_.graph, spectrum_.offer(working_hold(lightpath), lightpath),
                                       {lightpath.from, lightpath.to, std::move(costs)});
    if (lightpath.working.empty()) {
        give_up(id, lack_of_route(lightpath));
        return false;
    }
    spectrum_.hold_working(id);
    return true;
}

void Placer::place_protection(LightpathId id) {
    Lightpath& lightpath = network_.lightpaths[id];
    const Freedom& free = freedom_[id];
    if (lightpath.working.empty() || !(free.protection_routes || free.protection_channels)) return;

    if (!fit_protection(id) && free.protection_routes) {
        // Start again from end to end, where no channel is tied, on the links that still have room for it.
        spectrum_.release(id);
        spectrum_.hold_working(id);
        lightpath.protection.clear();
        Terrain room = terrain(lightpath);
        spectrum_.protection_offer(id, whole(lightpath.working)).bar_full(room.protection);

        const model::Repair repair = std::exchange(lightpath.repair, model::Repair::by_path);
        late_[id] = !lay_out(context_, lightpath, Working::fixed, room);
        lightpath.repair = repair;
        fit_protection(id);
    }
    drop_protection_without_channels(id);

    if (lightpath.protection.empty()) {
        lightpath.reason = lack_of_diversity(context_, lightpath);
        if (lightpath.reason.empty()) lightpath.reason = "no channel or MELG is free for a protection route";
    } else if (free.protection_routes && !context_.hazards.within_thresholds(lightpath)) {
        lightpath.reason = excess_of_risk(context_, lightpath);
        spectrum_.release(id);
        spectrum_.hold_working(id);
        lightpath.protection.clear();
    }
}

bool Placer::fit_protection(LightpathId id) {
    Lightpath& lightpath = network_.lightpaths[id];
    bool all_fit = true;
    for (std::size_t index = 0; index < lightpath.protection.size(); ++index) {
        if (!lacks_channels(lightpath.protection[index]) ||
            assign_channels(context_, spectrum_, id, lightpath, {index}))
            continue;
        if (!freedom_[id].protection_routes || !move_protection(id, index)) all_fit = false;
    }
    return all_fit;
}

/// To the shortest route that has channels, inside the eligible sub-graph if there is one there.
bool Placer::move_protection(LightpathId id, std::size_t index) {
    Lightpath& lightpath = network_.lightpaths[id];
    const Section section = section_of(lightpath.working, lightpath.protection[index]);
    const Offer offer = spectrum_.protection_offer(id, section);

    const Passage anywhere = passage_for(id, index);
    Passage eligible = anywhere;
    bar_ineligible(context_, lightpath.working, section, eligible.costs);
    for (const Passage& passage : {eligible, anywhere}) {
        Route route = cheapest_route(context_.graph, offer, passage);
        if (route.empty()) continue;
        lightpath.protection[index] = std::move(route);
        spectrum_.hold_protection(id, index);
        late_[id] = !context_.in_time(lightpath);
        return true;
    }
    return false;
}

Passage Placer::passage_for(LightpathId id, std::size_t index) const {
    const Lightpath& lightpath = network_.lightpaths[id];
    const Route& working = lightpath.working;
    const Route& route = lightpath.protection[index];
    const Section section = section_of(working, route);

    Passage passage{route.nodes.front(), route.nodes.back(), context_.graph.by_km()};
    for (const RiskId risk : context_.hazards.threats(lightpath, working, section)) {
        if (!context_.hazards[risk].touches(route)) passage.costs.bar(context_.hazards[risk].links);
    }
    // Repair by node leads round the node even where only links must be survived.
    for (std::size_t hop = section.first + 1;
         lightpath.repair == model::Repair::by_node && hop < section.last; ++hop) {
        if (std::ranges::count(route.nodes, working.nodes[hop]) == 0)
            passage.costs.bar(network_.nodes[working.nodes[hop]].links);
    }

    const Ties ties = ties_of(context_.graph, working, section);
    if (ties.hop_before) passage.first_channel = working.channels[*ties.hop_before];
    if (ties.hop_after) passage.last_channel = working.channels[*ties.hop_after];
    return passage;
}

void Placer::drop_protection_without_channels(LightpathId id) {
    Lightpath& lightpath = network_.lightpaths[id];
    if (std::ranges::none_of(lightpath.protection, lacks_channels)) return;
    spectrum_.release(id);
    std::erase_if(lightpath.protection, lacks_channels);
    spectrum_.hold(id);
}

void Placer::clear(LightpathId id) {
    spectrum_.release(id);
    network_.lightpaths[id] = as_given_[id];
    spectrum_.hold(id);
}

void Placer::forget_routes(LightpathId id) {
    give_up(id, "");
    network_.lightpaths[id].verdict = model::Verdict::unplanned;
    freedom_[id] = freedom_of(network_.lightpaths[id]);
    as_given_[id] = network_.lightpaths[id];
}

void Placer::give_up(LightpathId id, std::string reason) {
    Lightpath& lightpath = network_.lightpaths[id];
    spectrum_.release(id);
    lightpath.working = {};
    lightpath.protection.clear();
    lightpath.reason = std::move(reason);
}

std::string Placer::lack_of_route(const Lightpath& lightpath) const {
    const Graph& graph = context_.graph;
    const Route shortest = graph.shortest(lightpath.from, lightpath.to, graph.by_metric());
    if (shortest.empty()) {
        if (graph.distances(lightpath.from, Graph::Way::from_node, graph.by_km())[lightpath.to] < barred)
            return "not routed: the way there needs one MELG twice";
        const auto holds_melg = [](const model::Link& link) {
            return link.virtual_link == model::Virtual::committed && !link.melgs.empty();
        };
        return fmt::format("not routed: no links lead from {} to {}{}",
                           model::quote(network_.nodes[lightpath.from].name),
                           model::quote(network_.nodes[lightpath.to].name),
                           std::ranges::any_of(network_.links, holds_melg)
                               ? ", leaving out those whose MELG a committed link holds"
                               : "");
    }

    const Offer offer = spectrum_.offer(working_hold(lightpath), lightpath);
    for (std::size_t hop = 0; hop < shortest.links.size(); ++hop) {
        if (offer.best(graph.arc_of(shortest, hop)).price != Offer::refused) continue;
        const model::Link& link = network_.links[shortest.links[hop]];
        return "not routed: link " + model::quote(link.name) +
               (link.melgs.empty() ? " is full" : " needs a MELG that is taken") +
               ", and no other route has room";
    }
    return "not routed: no one channel is free from end to end";
}

}  // namespace relight::planner
