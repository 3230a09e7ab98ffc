#include "tools/planner/routes/diversity.h"

#include <algorithm>
#include <map>

#include "tools/planner/routes/disjoint_routes.h"

namespace relight::planner {
namespace {

using Kind = model::Risk::Kind;

constexpr int most_branches = 120;
constexpr std::size_t most_srlgs_tried = 24;

Costs penalised(const Context& context, Costs costs, const std::vector<RiskId>& threats,
                const std::vector<RiskId>& forgiven) {
    for (const RiskId id : threats) {
        if (std::ranges::count(forgiven, id) > 0) continue;
        // A route through a node takes two of its links.
        const model::Risk& risk = context.hazards[id];
        const std::int64_t weight = context.hazards.weight(id) / (risk.kind == Kind::node ? 2 : 1);
        for (const LinkId link : risk.links) costs.penalise(link, weight);
    }
    return costs;
}

Costs without(const Context& context, Costs costs, const std::vector<RiskId>& risks) {
    for (const RiskId risk : risks) costs.bar(context.hazards[risk].links);
    return costs;
}

bool within_thresholds(const Context& context, model::Lightpath lightpath, const RoutePair& pair) {
    if (pair.protection.empty()) return false;
    lightpath.working = pair.working;
    lightpath.protection = {pair.protection};
    return context.hazards.within_thresholds(lightpath);
}

/// Branch and bound. Of a risk that both routes share, one or the other must keep clear.
class PairSearch {
public:
    PairSearch(const Context& context, const model::Lightpath& lightpath, const Terrain& terrain)
        : context_(context), lightpath_(lightpath), terrain_(terrain) {}

    RoutePair run(const model::Route& first_choice) {
        open_.emplace(Cost{}, Branch{.working = first_choice});
        for (int count = 0; count < most_branches && !open_.empty(); ++count) {
            const Branch branch = std::move(open_.begin()->second);
            open_.erase(open_.begin());
            if (explore(branch)) return best_;
        }

        const std::vector<model::Route> routes =
            disjoint_routes(context_.graph, lightpath_.from, lightpath_.to, 2, terrain_.working,
                            protect_of(context_.network, lightpath_));
        for (const model::Route& working : routes) {
            if (can_work(working))
                consider({working, protection_for(context_, lightpath_, working, terrain_.protection)});
        }
        return best_;
    }

private:
    struct Branch {
        model::Route working;
        std::vector<RiskId> working_avoids;
        std::vector<RiskId> protection_avoids;
    };

    struct Grade {
        bool beyond_thresholds = true;
        std::int64_t risk = barred.penalty;

        auto operator<=>(const Grade&) const = default;
    };

    /// True if nothing better can be found.
    bool explore(const Branch& branch) {
        const RoutePair pair{branch.working, protection_for(context_, lightpath_, branch.working,
                                                            terrain_.protection, branch.protection_avoids)};
        if (pair.protection.empty()) return false;

        std::vector<RiskId> shared = consider(pair);
        std::erase_if(shared, [this](RiskId risk) { return unavoidable(risk); });
        if (shared.empty()) return true;

        const RiskId heaviest =
            std::ranges::max(shared, {}, [this](RiskId risk) { return context_.hazards.weight(risk); });
        Branch moved_protection = branch;
        moved_protection.protection_avoids.push_back(heaviest);
        add(std::move(moved_protection));

        Branch moved_working = branch;
        moved_working.working_avoids.push_back(heaviest);
        moved_working.working =
            context_.graph.shortest(lightpath_.from, lightpath_.to,
                                    without(context_, terrain_.working, moved_working.working_avoids));
        if (!moved_working.working.empty()) add(std::move(moved_working));
        return false;
    }

    void add(Branch branch) {
        const Cost cost = context_.graph.cost(branch.working, terrain_.working);
        open_.emplace(cost, std::move(branch));
    }

    /// Keeps the pair if it is the best so far, and returns the risks that it shares.
    std::vector<RiskId> consider(const RoutePair& pair) {
        const Hazards& hazards = context_.hazards;
        std::vector<RiskId> shared =
            hazards.touching(hazards.threats(lightpath_, pair.working, whole(pair.working)), pair.protection);

        const Grade grade{!within_thresholds(context_, lightpath_, pair), hazards.weight(shared)};
        if (grade < best_grade_) {
            best_ = pair;
            best_grade_ = grade;
        }
        return shared;
    }

    bool unavoidable(RiskId risk) {
        const auto [entry, is_new] = unavoidable_.emplace(risk, false);
        if (is_new)
            entry->second = is_unavoidable(context_, lightpath_, risk, context_.graph.costs_for(lightpath_));
        return entry->second;
    }

    /// It is within reach, and needs no MELG twice.
    bool can_work(const model::Route& route) const {
        Costs costs = terrain_.working;
        bar_excluded(context_, route, costs);
        return context_.graph.cost(route, costs) < barred;
    }

    const Context& context_;
    const model::Lightpath& lightpath_;
    const Terrain& terrain_;
    std::multimap<Cost, Branch> open_;
    std::map<RiskId, bool> unavoidable_;
    RoutePair best_;
    Grade best_grade_;
};

}  // namespace

model::Route least_risky(const Context& context, NodeId from, NodeId to, const std::vector<RiskId>& threats,
                         const Costs& costs) {
    const Hazards& hazards = context.hazards;
    const auto grade = [&](const model::Route& route) {
        return Cost{hazards.weight(hazards.touching(threats, route)), 0} + context.graph.cost(route, costs);
    };
    model::Route best = context.graph.shortest(from, to, penalised(context, costs, threats, {}));
    if (hazards.touching(threats, best).empty()) return best;

    // That charged an SRLG once for each of its links, though it can fail only once. So try letting each off.
    std::vector<RiskId> srlgs = threats;
    std::erase_if(srlgs, [&](RiskId risk) {
        return hazards[risk].kind != Kind::srlg || hazards[risk].links.size() < 3;
    });
    std::ranges::stable_sort(srlgs, {}, [&](RiskId risk) { return hazards.weight(risk); });
    srlgs.resize(std::min(srlgs.size(), most_srlgs_tried));

    std::vector<RiskId> forgiven;
    for (const RiskId srlg : srlgs) {
        forgiven.push_back(srlg);
        model::Route route = context.graph.shortest(from, to, penalised(context, costs, threats, forgiven));
        if (grade(route) < grade(best)) best = std::move(route);
        if (!hazards[srlg].touches(best)) forgiven.pop_back();
    }
    return best;
}

void bar_excluded(const Context& context, const model::Route& route, Costs& costs) {
    for (const LinkId link : route.links) {
        for (const MelgId melg : context.network.links[link].melgs) {
            for (const LinkId other : context.network.melgs[melg].links) {
                if (other != link) costs.bar(other);
            }
        }
    }
}

model::Route protection_for(const Context& context, const model::Lightpath& lightpath,
                            const model::Route& working, Costs costs, const std::vector<RiskId>& avoided) {
    bar_excluded(context, working, costs);
    // An end that does not switch has only its working link.
    for (const NodeId end : {lightpath.from, lightpath.to}) {
        if (context.network.nodes[end].plain_lmp) costs.bar(context.network.nodes[end].links);
    }
    // Staying on the working route is always possible, and takes no second channel.
    for (std::size_t hop = 0; hop < working.links.size(); ++hop) {
        const Arc arc = context.graph.arc_of(working, hop);
        if (!costs.allows(arc)) costs[arc] = {least_risk_penalty, context.graph.metres(arc)};
    }
    costs = without(context, std::move(costs), avoided);

    const std::vector<RiskId> threats = context.hazards.threats(lightpath, working, whole(working));
    model::Route route = least_risky(context, lightpath.from, lightpath.to, threats, costs);
    if (within_thresholds(context, lightpath, {working, route})) return route;

    // A threshold of disjointness counts the links that are exposed, however likely their risks are.
    for (const RiskId risk : threats) {
        for (const LinkId link : context.hazards[risk].links) costs.penalise(link, least_risk_penalty);
    }
    model::Route least_exposed = context.graph.shortest(lightpath.from, lightpath.to, costs);
    return within_thresholds(context, lightpath, {working, least_exposed}) ? least_exposed : route;
}

RoutePair diverse_pair(const Context& context, const model::Lightpath& lightpath,
                       const model::Route& first_choice, const Terrain& terrain) {
    return PairSearch(context, lightpath, terrain).run(first_choice);
}

bool is_unavoidable(const Context& context, const model::Lightpath& lightpath, RiskId risk, Costs costs) {
    costs.bar(context.hazards[risk].links);
    return context.graph.shortest(lightpath.from, lightpath.to, costs).empty();
}

model::Protect protect_of(const model::Network& network, const model::Lightpath& lightpath) {
    return lightpath.repair == model::Repair::by_link ? model::Protect::link : network.planning.protect;
}

}  // namespace relight::planner
