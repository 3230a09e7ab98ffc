#include "tools/ospf/routes.h"

#include <algorithm>

#include "tools/planner/routes/diversity.h"

namespace relight::ospf {
namespace {

using planner::Arc;
using planner::Costs;

constexpr std::size_t most_working_routes = 200;

/// One path more outweighs any metric.
constexpr int path_shift = 32;

class RouteSearch {
public:
    RouteSearch(const Heard& heard, const RouteRequest& request)
        : heard_(heard),
          priority_(request.priority),
          context_(heard.network),
          lightpath_{.from = request.from, .to = request.to},
          working_costs_(working_costs()) {}

    Routes run() {
        const model::Route shortest = context_.graph.shortest(lightpath_.from, lightpath_.to, working_costs_);
        if (shortest.empty()) return {};

        // What may be shared depends on the working route, and the planner's search for a pair knows nothing
        // of that. So hope that all can be, and if that was wrong, try other working routes.
        const Costs hopeful =
            protection_costs([this](const HeardLink& link) { return link.shared_channels(priority_) > 0; });
        if (!consider(pair_for(shortest, hopeful)) && !consider_detours(shortest))
            consider(pair_for(shortest, protection_costs([](const HeardLink&) { return false; })));
        return describe_best();
    }

private:
    bool has_free_channel(const HeardLink& link) const {
        return link.grows() || link.free_channels(priority_) > 0;
    }

    /// The graph has already barred the links whose MELG another holds, and penalised the uncommitted ones.
    Costs usable_links() const {
        Costs costs = context_.graph.by_km();
        for (const Arc arc : costs.ids()) {
            const HeardLink& link = heard_.links[link_of(arc)];
            if (!is_in_service(link.condition())) costs.bar(arc);
            if (costs.allows(arc)) costs[arc].length = link.metric();
        }
        return costs;
    }

    Costs working_costs() const {
        Costs costs = usable_links();
        for (const LinkId link : heard_.links.ids()) {
            if (!has_free_channel(heard_.links[link])) costs.bar(link);
        }
        return costs;
    }

    Costs protection_costs(const std::function<bool(const HeardLink&)>& can_share) const {
        Costs costs = usable_links();
        for (const Arc arc : costs.ids()) {
            const HeardLink& link = heard_.links[link_of(arc)];
            const bool shares = can_share(link);
            if (!shares && !has_free_channel(link)) costs.bar(arc);
            if (!costs.allows(arc)) continue;

            costs[arc].penalty += shares ? 0 : planner::new_channel_penalty;
            costs[arc].length += std::min<std::int64_t>(link.paths(), UINT16_MAX) << path_shift;
        }
        return costs;
    }

    model::Route pair_for(const model::Route& first_choice, const Costs& protection) const {
        return diverse_pair(context_, lightpath_, first_choice, {working_costs_, protection}).working;
    }

    /// The SRLGs whose failure takes the route. None if one of its links is in none: then nothing can be
    /// known of who else depends on that link.
    std::set<std::uint32_t> failures_of(const model::Route& working) const {
        std::set<std::uint32_t> failures;
        for (const LinkId link : working.links) {
            std::set<std::uint32_t> srlgs = heard_.links[link].srlgs();
            if (srlgs.empty()) return {};
            failures.merge(srlgs);
        }
        if (heard_.network.planning.protect == model::Protect::link) return failures;

        for (const NodeId node : working.nodes) {
            if (heard_.node_risks[node]) failures.insert(*heard_.node_risks[node]);
        }
        return failures;
    }

    /// Keeps the route and its protection if they are the best so far. True if they share no risk.
    bool consider(const model::Route& working) {
        const std::set<std::uint32_t> failures = failures_of(working);
        const Costs costs = protection_costs(
            [&](const HeardLink& link) { return link.sharable_channels(failures, priority_) > 0; });

        model::Lightpath trial = lightpath_;
        trial.working = working;
        trial.protection = {protection_for(context_, lightpath_, working, costs)};
        const Grade grade{context_.hazards.weight(context_.hazards.fatal(trial)),
                          context_.graph.cost(working, working_costs_)};
        if (grade < best_grade_) {
            best_ = std::move(trial);
            best_grade_ = grade;
        }
        return grade.risk == 0;
    }

    /// The shortest first, each kept off one link more than the route that it comes from.
    bool consider_detours(const model::Route& shortest) {
        struct Detour {
            model::Route route;
            std::vector<LinkId> avoided;
        };
        std::multimap<planner::Cost, Detour> open{{{}, {shortest}}};
        std::set<std::vector<LinkId>> seen;

        for (std::size_t count = 0; count < most_working_routes && !open.empty(); ++count) {
            const Detour detour = std::move(open.extract(open.begin()).mapped());
            if (consider(detour.route)) return true;

            for (const LinkId link : detour.route.links) {
                Detour next{.avoided = detour.avoided};
                next.avoided.insert(std::ranges::lower_bound(next.avoided, link), link);
                if (!seen.insert(next.avoided).second) continue;

                Costs costs = working_costs_;
                costs.bar(next.avoided);
                next.route = context_.graph.shortest(lightpath_.from, lightpath_.to, costs);
                const planner::Cost cost = context_.graph.cost(next.route, costs);
                if (!next.route.empty()) open.emplace(cost, std::move(next));
            }
        }
        return false;
    }

    Routes describe_best() const {
        Routes routes{best_.working, best_.protection.front()};
        if (routes.protection.links == routes.working.links) return {best_.working};

        const std::set<std::uint32_t> failures = failures_of(routes.working);
        for (const LinkId link : routes.protection.links) {
            const bool shares = heard_.links[link].sharable_channels(failures, priority_) > 0;
            const Spare spare = shares ? Spare::shared : Spare::new_channel;
            routes.spares.push_back(
                std::ranges::count(routes.working.links, link) > 0 ? Spare::working_channel : spare);
        }

        const planner::Overlap overlap = context_.hazards.overlap(best_);
        for (const RiskId risk : overlap.risks)
            routes.shared_risks.push_back(describe(heard_.network, context_.hazards[risk]));
        routes.joint_probability = overlap.joint_probability;
        return routes;
    }

    struct Grade {
        std::int64_t risk = INT64_MAX;
        planner::Cost working;

        auto operator<=>(const Grade&) const = default;
    };

    const Heard& heard_;
    const std::size_t priority_;
    const planner::Context context_;
    const model::Lightpath lightpath_;
    const Costs working_costs_;
    model::Lightpath best_;
    Grade best_grade_;
};

}  // namespace

Routes find_routes(const Heard& heard, const RouteRequest& request) {
    return RouteSearch(heard, request).run();
}

}  // namespace relight::ospf
