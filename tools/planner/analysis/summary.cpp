#include "tools/planner/analysis/summary.h"

#include <algorithm>

#include "tools/planner/analysis/verdicts.h"

namespace relight::planner {
namespace {

struct Seat {
    LinkId link;
    Channel channel;

    auto operator<=>(const Seat&) const = default;
};

void add_seats(const model::Route& route, std::vector<Seat>& seats) {
    for (std::size_t hop = 0; hop < route.links.size(); ++hop)
        seats.push_back({route.links[hop], route.channels[hop]});
}

std::vector<Seat> distinct(std::vector<Seat> seats) {
    std::ranges::sort(seats);
    seats.erase(std::unique(seats.begin(), seats.end()), seats.end());
    return seats;
}

Table<LinkId, LinkUse> count_channels(const model::Network& plan) {
    std::vector<Seat> working;
    std::vector<Seat> extra;
    std::vector<Seat> spare;
    std::vector<Seat> shared;
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        add_seats(lightpath.working, lightpath.scheme == model::Scheme::extra_traffic ? extra : working);
        for (const model::Route& route : lightpath.protection) {
            add_seats(route, spare);
            if (lightpath.scheme == model::Scheme::shared_mesh) add_seats(route, shared);
        }
    }

    Table<LinkId, LinkUse> links(plan.links.size());
    for (const Seat seat : distinct(working)) ++links[seat.link].working;
    for (const Seat seat : distinct(extra)) ++links[seat.link].extra_traffic;
    for (const Seat seat : distinct(spare)) ++links[seat.link].spare;
    for (const Seat seat : distinct(shared)) ++links[seat.link].shared;
    for (const Seat seat : shared) ++links[seat.link].sharing_routes;
    return links;
}

void count_needs(const model::Network& plan, RiskId risk, const std::vector<Affected>& outcome,
                 Table<LinkId, LinkUse>& links) {
    std::vector<Seat> taken;
    for (const Affected& affected : outcome) {
        if (plan.lightpaths[affected.lightpath].scheme != model::Scheme::shared_mesh) continue;
        for (const model::Segment* segment : affected.segments) add_seats(segment->route, taken);
    }
    for (const Seat seat : distinct(std::move(taken))) {
        std::vector<LinkUse::Protected>& protects = links[seat.link].protects;
        if (protects.empty() || protects.back().risk != risk) protects.push_back({risk});
        ++protects.back().needed;
    }
}

}  // namespace

bool is_worse(const Damage& one, const Damage& other) {
    return one.dark != other.dark ? one.dark > other.dark : one.hit > other.hit;
}

void Failed::add(const model::Risk& risk) {
    links.insert(links.end(), risk.links.begin(), risk.links.end());
    if (risk.kind == model::Risk::Kind::node) nodes.emplace_back(risk.subject);
}

bool Failed::ends(const model::Lightpath& lightpath) const {
    return std::ranges::any_of(nodes,
                               [&](NodeId node) { return node == lightpath.from || node == lightpath.to; });
}

Damage damage_of(const model::Network& plan, const std::vector<Affected>& outcome, const Failed& failed) {
    Damage damage;
    for (const Affected& affected : outcome) {
        if (failed.ends(plan.lightpaths[affected.lightpath])) continue;
        ++(affected.fate == Fate::preempted ? damage.preempted : damage.hit);
        if (affected.fate > Fate::preempted) ++damage.dark;
    }
    return damage;
}

std::size_t Summary::total(std::size_t LinkUse::*count) const {
    std::size_t sum = 0;
    for (const LinkUse& use : links) sum += use.*count;
    return sum;
}

std::optional<LightpathId> Summary::slowest() const {
    const auto found = std::ranges::max_element(recovery);
    if (found == recovery.end() || !*found) return std::nullopt;
    return LightpathId(found - recovery.begin());
}

Summary summarise(const model::Network& plan) {
    Summary summary{count_channels(plan)};
    const timing::Delays delays(plan);
    const Hazards hazards(plan, delays.risks());

    Outcomes outcomes(plan);
    for (const RiskId id : delays.risks().all().ids()) {
        Failed failed;
        failed.add(hazards[id]);
        const std::vector<Affected>& outcome = outcomes.after(failed.links);
        summary.damage.add(damage_of(plan, outcome, failed));
        if (hazards.is_planned(id)) count_needs(plan, id, outcome, summary.links);
    }

    for (const timing::Trecs::Recovery& recovery : worst_recoveries(plan, delays)) {
        const bool recovers = recovery.settled > 0us && recovery.settled < timing::unreachable;
        summary.recovery.add(recovers ? std::optional(recovery.settled) : std::nullopt);
    }
    return summary;
}

std::vector<RiskId> worst_cuts(const model::Risks& risks, const Summary& summary, std::size_t count) {
    std::vector<RiskId> cuts;
    for (const RiskId risk : risks.all().ids()) {
        if (risks[risk].kind != model::Risk::Kind::node && summary.damage[risk].hit > 0) cuts.push_back(risk);
    }
    std::ranges::stable_sort(cuts, is_worse, [&](RiskId risk) { return summary.damage[risk]; });
    cuts.resize(std::min(count, cuts.size()));
    return cuts;
}

std::size_t worst_loss(const model::Risks& risks, const Summary& summary) {
    std::size_t worst = 0;
    for (const RiskId risk : risks.all().ids()) {
        if (risks[risk].kind != model::Risk::Kind::node) worst = std::max(worst, summary.damage[risk].hit);
    }
    return worst;
}

}  // namespace relight::planner
