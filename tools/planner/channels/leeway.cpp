#include "tools/planner/channels/leeway.h"

#include <algorithm>

#include "tools/planner/routes/layout.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

/// Under `trec: auto` a longer route is a slower one.
constexpr double usual_detour = 0.1;

}  // namespace

std::optional<Movable> movable_of(const Placer& placer, LightpathId id) {
    const Context& context = placer.context();
    const Lightpath& lightpath = context.network.lightpaths[id];
    if (lightpath.scheme != model::Scheme::shared_mesh || !placer.freedom(id).protection_routes ||
        lightpath.protection.empty())
        return std::nullopt;

    Movable movable{id};
    for (const Route& route : lightpath.protection) {
        if (route.channels.empty()) return std::nullopt;
        movable.metres.push_back(context.graph.metres(route));
    }
    if (model::required_gsnr_db(context.network, lightpath))
        movable.risk = context.hazards.weight(context.hazards.fatal(lightpath));
    return movable;
}

Leeway::Leeway(const Placer& placer)
    : placer_(placer),
      context_(placer.context()),
      network_(context_.network),
      detour_(network_.planning.max_detour) {
    if (!detour_ && !network_.timing.trec) detour_ = usual_detour;
    for (const Arc arc : context_.graph.by_km().ids())
        peak_load_ = std::max<std::int64_t>(peak_load_, placer.spectrum().load(arc));
}

Passage Leeway::passage(const Movable& movable, const Lightpath& lightpath, std::size_t index) const {
    const Route& route = lightpath.protection[index];
    Passage passage = passage_for(context_, lightpath, route);
    if (placer_.is_late(movable.id)) {
        // It has the quickest route there is, and may only change channels.
        passage.costs = context_.graph.only(route);
    } else {
        confine(passage, lightpath.working, section_of(lightpath.working, route), movable.metres[index]);
    }
    return passage;
}

Passage Leeway::disjoint_passage(const Movable& movable, const Lightpath& lightpath) const {
    const Section section = whole(lightpath.working);
    Passage passage{lightpath.from, lightpath.to, context_.graph.by_km()};
    passage.costs.reach = reach_of(network_, lightpath);
    for (const RiskId risk : context_.hazards.threats(lightpath, lightpath.working, section))
        passage.costs.bar(context_.hazards[risk].links);
    confine(passage, lightpath.working, section, movable.metres.front());
    return passage;
}

void Leeway::confine(Passage& passage, const Route& working, Section section, std::int64_t metres) const {
    if (detour_)
        passage.most_metres = static_cast<std::int64_t>(static_cast<double>(metres) * (1 + *detour_));
    bar_ineligible(context_, working, section, passage.costs);
    if (!network_.planning.balance_load) return;

    // The busiest link costs as much as a channel more.
    for (const LinkId link : network_.links.ids()) {
        const std::int64_t load = placer_.spectrum().load(Arc(2 * link.index));
        passage.costs.penalise(link, new_channel_penalty * load * load / (peak_load_ * peak_load_));
    }
}

bool Leeway::accepts(const Movable& movable, const Lightpath& lightpath) const {
    if (movable.risk && context_.hazards.weight(context_.hazards.fatal(lightpath)) > *movable.risk)
        return false;
    return context_.in_time(lightpath) && context_.hazards.within_thresholds(lightpath);
}

bool Leeway::may_move_working(LightpathId id) const {
    const Lightpath& lightpath = network_.lightpaths[id];
    const bool by_path =
        lightpath.repair == model::Repair::hybrid || lightpath.repair == model::Repair::by_path;
    return network_.planning.metric == model::Metric::hops && !network_.planning.balance_load &&
           placer_.freedom(id).working_route && !placer_.is_late(id) && by_path &&
           lightpath.protection.size() == 1 &&
           section_of(lightpath.working, lightpath.protection.front()) == whole(lightpath.working);
}

Route Leeway::other_working_route(LightpathId id, std::mt19937& random) const {
    constexpr unsigned tie_breaks = 1024;
    const Lightpath& lightpath = network_.lightpaths[id];
    Costs costs = context_.graph.costs_for(lightpath);
    for (const Arc arc : costs.ids()) {
        if (costs.allows(arc))
            costs[arc].length +=
                static_cast<std::int64_t>(random() % tie_breaks) - context_.graph.metres(arc);
    }
    Route route = context_.graph.shortest(lightpath.from, lightpath.to, costs);
    return route.links == lightpath.working.links ? Route{} : route;
}

}  // namespace relight::planner
