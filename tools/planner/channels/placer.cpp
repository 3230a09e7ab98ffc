#include "tools/planner/channels/placer.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "model/text.h"
#include "tools/planner/analysis/reach.h"
#include "tools/planner/analysis/verdicts.h"
#include "tools/planner/routes/layout.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

constexpr std::size_t most_channels_tried = 128;

bool lacks_channels(const Route& route) {
    return route.channels.empty();
}

void forget_channels(Lightpath& lightpath) {
    lightpath.working.channels.clear();
    for (Route& route : lightpath.protection) route.channels.clear();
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
        if (lacks_channels(route) && ties_of(graph, lightpath, section_of(lightpath.working, route)).any())
            indices.push_back(index);
    }
    return indices;
}

Passage passage_for(const Context& context, const Lightpath& lightpath, const Route& route) {
    const Route& working = lightpath.working;
    const Section section = section_of(working, route);

    Passage passage{route.nodes.front(), route.nodes.back(), context.graph.by_km()};
    passage.costs.reach =
        context.graph.reach_round(working, section.first, section.last, reach_of(context.network, lightpath));
    for (const RiskId risk : context.hazards.threats(lightpath, working, section)) {
        if (!context.hazards[risk].touches(route)) passage.costs.bar(context.hazards[risk].links);
    }
    // Repair by node leads round the node even where only links must be survived.
    for (std::size_t hop = section.first + 1;
         lightpath.repair == model::Repair::by_node && hop < section.last; ++hop) {
        if (std::ranges::count(route.nodes, working.nodes[hop]) == 0)
            passage.costs.bar(context.network.nodes[working.nodes[hop]].links);
    }

    const Ties ties = ties_of(context.graph, lightpath, section);
    if (ties.hop_before) passage.first_channel = working.channels[*ties.hop_before];
    if (ties.hop_after) passage.last_channel = working.channels[*ties.hop_after];
    return passage;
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
    Terrain terrain{context_.graph.costs_for(lightpath), context_.graph.costs_for(lightpath)};
    Offer(spectrum_, working_hold(lightpath), lightpath).bar_full(terrain.working);
    Offer(spectrum_, protection_hold(lightpath), lightpath).bar_full(terrain.protection);
    return terrain;
}

Draft Placer::draft(LightpathId id, const Route& first_choice) const {
    Lightpath lightpath = network_.lightpaths[id];
    const Freedom& free = freedom_[id];
    const Terrain room = terrain(lightpath);

    if (free.working_route) {
        const bool has_room =
            !first_choice.empty() && context_.graph.cost(first_choice, room.working) < barred;
        lightpath.working =
            has_room ? first_choice : context_.graph.shortest(lightpath.from, lightpath.to, room.working);
    }
    const bool late =
        !lightpath.working.empty() && free.protection_routes &&
        !lay_out(context_, lightpath, free.working_route ? Working::movable : Working::fixed, room);
    return {first_choice, std::move(lightpath.working), std::move(lightpath.protection), late};
}

bool Placer::has_room_for(const Lightpath& lightpath, const Draft& draft) const {
    const auto has_room = [&](const Route& route, Hold hold) {
        const Offer offer(spectrum_, hold, lightpath);
        for (std::size_t hop = 0; lacks_channels(route) && hop < route.links.size(); ++hop) {
            if (offer.is_full(context_.graph.arc_of(route, hop))) return false;
        }
        return true;
    };
    if (!spectrum_.is_scarce()) return true;
    return has_room(draft.working, working_hold(lightpath)) &&
           std::ranges::all_of(draft.protection, [&](const Route& route) {
               return has_room(route, protection_hold(lightpath));
           });
}

void Placer::place_working(LightpathId id, const Draft& draft, TiedProtection tied) {
    Lightpath& lightpath = network_.lightpaths[id];
    Draft routes = has_room_for(lightpath, draft) ? draft : this->draft(id, draft.first_choice);
    lightpath.working = std::move(routes.working);
    lightpath.protection = std::move(routes.protection);
    late_[id] = routes.late;
    if (lightpath.working.empty()) return give_up(id, lack_of_route(lightpath));
    if (tied == TiedProtection::with_working &&
        assign_channels(context_, spectrum_, id, lightpath, tied_routes(context_.graph, lightpath)))
        return;

    const Terrain room = terrain(lightpath);
    const std::vector<LinkId> chosen = lightpath.working.links;
    if (!fit_working(id, room.working) || lightpath.working.links == chosen ||
        !freedom_[id].protection_routes)
        return;
    lightpath.protection.clear();
    late_[id] = !lay_out(context_, lightpath, Working::fixed, room);
}

bool Placer::fit_working(LightpathId id, Costs costs) {
    Lightpath& lightpath = network_.lightpaths[id];
    const bool is_pinned = !freedom_[id].working_route;
    costs.reach = reach_of(network_, lightpath);
    if (!lightpath.working.empty() && (is_pinned || context_.graph.carries(lightpath.working, costs.reach)) &&
        assign_channels(context_, spectrum_, id, lightpath, {}))
        return true;

    if (is_pinned && lightpath.tuning == model::Tuning::fixed) {
        // If the channel of its protection is pinned, and taken on its working route, the file asks for two.
        lightpath.tuning = model::Tuning::implied;
        if (assign_channels(context_, spectrum_, id, lightpath, {})) return true;
        lightpath.tuning = model::Tuning::fixed;
    }
    if (is_pinned) {
        give_up(id, "not routed: no channel or MELG is free all along its pinned working route");
        return false;
    }

    // Every channel has the same price here. Taking it off again leaves the choice to the metric.
    for (const LinkId link : network_.links.ids()) costs.penalise(link, -new_channel_penalty);
    lightpath.working = cheapest_route(context_.graph, Offer(spectrum_, working_hold(lightpath), lightpath),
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

    const bool met_working = std::ranges::any_of(
        lightpath.protection, [&](const Route& route) { return share_a_link(route, lightpath.working); });
    if (!fit_protection(id) && free.protection_routes) {
        lay_out_by_path(id);
        fit_protection(id);
    }
    drop_protection_without_channels(id);

    if (lightpath.protection.empty()) {
        lightpath.reason = lack_of_protection(lightpath, met_working);
    } else if (free.protection_routes && !context_.hazards.within_thresholds(lightpath)) {
        lightpath.reason = excess_of_risk(context_, lightpath);
        spectrum_.release(id);
        spectrum_.hold_working(id);
        lightpath.protection.clear();
    }
}

/// Starts again from end to end, on the links that still have room for it.
void Placer::lay_out_by_path(LightpathId id) {
    Lightpath& lightpath = network_.lightpaths[id];
    spectrum_.release(id);
    spectrum_.hold_working(id);
    lightpath.protection.clear();

    Terrain room = terrain(lightpath);
    const Offer offer = Offer::for_protection(spectrum_, id, whole(lightpath.working));
    offer.bar_full(room.protection);
    const std::optional<Channel> channel = tuned_channels(context_.graph, lightpath).first;
    if (channel && context_.graph.none_converts()) offer.bar_refused(*channel, room.protection);

    const model::Repair repair = std::exchange(lightpath.repair, model::Repair::by_path);
    late_[id] = !lay_out(context_, lightpath, Working::fixed, room);
    lightpath.repair = repair;
}

std::string Placer::lack_of_protection(const Lightpath& lightpath, bool met_working) const {
    if (std::string reason = lack_of_diversity(context_, lightpath); !reason.empty()) return reason;
    if (std::string reason = lack_of_reach(context_, lightpath); !reason.empty()) return reason;

    const EndChannels tuned = tuned_channels(context_.graph, lightpath);
    const bool is_tuned = tuned.first || tuned.last;
    if (is_tuned && met_working)
        return "its protection would share a link with its working route, which takes a second channel and "
               "so "
               "`any_channel`";
    return fmt::format("no channel or MELG is free for a protection route{}{}",
                       lightpath.scheme == model::Scheme::m_for_n ? " of its group" : "",
                       is_tuned ? "; it needs the channel of its working route" : "");
}

bool Placer::may_tune(LightpathId id) const {
    const Lightpath& lightpath = network_.lightpaths[id];
    return freedom_[id].working_channels && lightpath.tuning == model::Tuning::fixed &&
           !context_.graph.all_convert() && std::ranges::all_of(as_given_[id].protection, lacks_channels);
}

bool Placer::choose_channels(LightpathId id, EndChannels ends) {
    Lightpath& lightpath = network_.lightpaths[id];
    Lightpath before = lightpath;
    spectrum_.release(id);
    forget_channels(lightpath);

    std::vector<std::size_t> all(lightpath.protection.size());
    std::iota(all.begin(), all.end(), 0);
    if (assign_channels(context_, spectrum_, id, lightpath, all, ends)) return true;
    put_back(id, std::move(before), late_[id]);
    return false;
}

bool Placer::fit_protection(LightpathId id) {
    if (!may_tune(id) || tied_routes(context_.graph, network_.lightpaths[id]).empty()) return fit_routes(id);
    return choose_channels(id) || fit_routes(id) || fit_on_another_channel(id);
}

bool Placer::try_protection(LightpathId id) {
    Lightpath before = network_.lightpaths[id];
    const bool was_late = late_[id];
    if (fit_protection(id)) return true;
    spectrum_.release(id);
    put_back(id, std::move(before), was_late);
    return false;
}

/// With the channels that the working route has.
bool Placer::fit_routes(LightpathId id) {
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

/// The protection may find a way on a channel that its routes as they are do not have.
bool Placer::fit_on_another_channel(LightpathId id) {
    Lightpath& lightpath = network_.lightpaths[id];
    if (!freedom_[id].protection_routes) return false;
    const Lightpath before = lightpath;
    const bool was_late = late_[id];

    std::vector<Want> wants;
    spectrum_.add_wants(before.working, Hold::dedicated, wants);
    std::vector<Channel> channels =
        spectrum_.likely_channels(wants, before.one_way, spectrum_.highest() + 1, Spectrum::all_channels);
    // The highest have the most room. Where there are no limits, the last is as good as any.
    std::ranges::reverse(channels);
    channels.resize(std::min(channels.size(), spectrum_.is_scarce() ? most_channels_tried : 1));

    for (const Channel channel : channels) {
        spectrum_.release(id);
        lightpath = before;
        late_[id] = was_late;
        forget_channels(lightpath);
        if (assign_channels(context_, spectrum_, id, lightpath, {}, {channel, channel}) && fit_routes(id))
            return true;
    }
    spectrum_.release(id);
    put_back(id, before, was_late);
    return false;
}

/// To the shortest route that has channels, inside the eligible sub-graph if there is one there.
bool Placer::move_protection(LightpathId id, std::size_t index) {
    Lightpath& lightpath = network_.lightpaths[id];
    const Section section = section_of(lightpath.working, lightpath.protection[index]);
    const Offer offer = Offer::for_protection(spectrum_, id, section);

    const Passage anywhere = passage_for(context_, lightpath, lightpath.protection[index]);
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

void Placer::pin_working(LightpathId id) {
    freedom_[id] = freedom_of(network_.lightpaths[id]);
    as_given_[id] = network_.lightpaths[id];
}

void Placer::put_back(LightpathId id, Lightpath lightpath, bool late) {
    network_.lightpaths[id] = std::move(lightpath);
    late_[id] = late;
    spectrum_.hold(id);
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
    const Route shortest = graph.shortest(lightpath.from, lightpath.to, graph.costs_for(lightpath));
    if (shortest.empty()) {
        if (!graph.shortest(lightpath.from, lightpath.to, graph.by_metric()).empty())
            return "not routed: " + lack_of_reach(context_, lightpath);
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

    const Offer offer(spectrum_, working_hold(lightpath), lightpath);
    const std::string within_reach = reach_of(network_, lightpath).is_limited() ? " within reach" : "";
    for (std::size_t hop = 0; hop < shortest.links.size(); ++hop) {
        if (!offer.is_full(graph.arc_of(shortest, hop))) continue;
        const model::Link& link = network_.links[shortest.links[hop]];
        return "not routed: link " + model::quote(link.name) +
               (link.melgs.empty() ? " is full" : " needs a MELG that is taken") + ", and no other route" +
               within_reach + " has room";
    }
    return "not routed: no one channel is free from end to end" + within_reach;
}

}  // namespace relight::planner
