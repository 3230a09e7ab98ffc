#include "tools/planner/analysis/summary.h"

#include <algorithm>

#include "tools/planner/analysis/channel_set.h"

namespace relight::planner {
namespace {

/// Channels of links, each counted once.
class Seats {
public:
    explicit Seats(const model::Network& plan) : taken_(plan.links.size()) {}

    /// Calls `on_new` with the link of each hop whose channel was not there yet.
    template <typename OnNew>
    void add(const model::Route& route, const OnNew& on_new) {
        for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
            if (taken_[route.links[hop]].contains(route.channels[hop])) continue;
            taken_[route.links[hop]].set(route.channels[hop], true);
            on_new(route.links[hop]);
        }
    }

    void remove(const model::Route& route) {
        for (std::size_t hop = 0; hop < route.links.size(); ++hop)
            taken_[route.links[hop]].set(route.channels[hop], false);
    }

private:
    Table<LinkId, ChannelSet> taken_;
};

Table<LinkId, LinkUse> count_channels(const model::Network& plan) {
    Table<LinkId, LinkUse> links(plan.links.size());
    Seats working(plan);
    Seats extra(plan);
    Seats spare(plan);
    Seats shared(plan);
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        if (lightpath.scheme == model::Scheme::extra_traffic) {
            extra.add(lightpath.working, [&](LinkId link) { ++links[link].extra_traffic; });
        } else {
            working.add(lightpath.working, [&](LinkId link) { ++links[link].working; });
        }
        for (const model::Route& route : lightpath.protection) {
            spare.add(route, [&](LinkId link) { ++links[link].spare; });
            if (lightpath.scheme != model::Scheme::shared_mesh) continue;
            shared.add(route, [&](LinkId link) { ++links[link].shared; });
            for (const LinkId link : route.links) ++links[link].sharing_routes;
        }
    }
    return links;
}

/// `taken` is empty, and is left so.
void count_needs(const model::Network& plan, RiskId risk, const std::vector<Affected>& outcome, Seats& taken,
                 Table<LinkId, LinkUse>& links) {
    const auto count = [&](LinkId link) {
        std::vector<LinkUse::Protected>& protects = links[link].protects;
        if (protects.empty() || protects.back().risk != risk) protects.push_back({risk});
        ++protects.back().needed;
    };
    for (const Affected& affected : outcome) {
        if (plan.lightpaths[affected.lightpath].scheme != model::Scheme::shared_mesh) continue;
        for (const model::Segment* segment : affected.segments) taken.add(segment->route, count);
    }
    for (const Affected& affected : outcome) {
        for (const model::Segment* segment : affected.segments) taken.remove(segment->route);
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
    return summarise(plan, worst_recoveries(plan, timing::Delays(plan)), Needs::counted);
}

Summary summarise(const model::Network& plan, const Recoveries& recoveries, Needs needs) {
    Summary summary{count_channels(plan)};
    const model::Risks risks(plan);
    const Hazards hazards(plan, risks);

    Outcomes outcomes(plan);
    Seats taken(plan);
    for (const RiskId id : risks.all().ids()) {
        Failed failed;
        failed.add(hazards[id]);
        const std::vector<Affected>& outcome = outcomes.after(failed.links);
        summary.damage.add(damage_of(plan, outcome, failed));
        if (needs == Needs::counted && hazards.is_planned(id))
            count_needs(plan, id, outcome, taken, summary.links);
    }

    for (const timing::Trecs::Recovery& recovery : recoveries) {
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
