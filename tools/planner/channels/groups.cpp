#include "tools/planner/channels/groups.h"

#include <algorithm>
#include <map>
#include <set>

#include "tools/planner/analysis/verdicts.h"
#include "tools/planner/channels/assignment.h"
#include "tools/planner/routes/disjoint_routes.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

constexpr std::size_t most_disjoint_routes = 32;

class GroupPlacer {
public:
    GroupPlacer(Placer& placer, const std::vector<LightpathId>& members)
        : placer_(placer),
          context_(placer.context()),
          members_(members),
          model_(placer.lightpath(members.front())) {}

    void run() {
        for (const LightpathId id : members_) {
            if (!placer_.lightpath(id).protection.empty()) place_pinned(id);
        }
        if (spares_.empty()) suggest_routes();

        for (const LightpathId id : members_) {
            if (placer_.lightpath(id).working.channels.empty() && placer_.freedom(id).working_channels)
                place_working(id);
        }
        if (spares_.empty()) place_spares();
        for (std::size_t position = 0; position < members_.size(); ++position) share_spares(position);
    }

private:
    std::size_t spare_count() const {
        return model_.group ? context_.network.groups[*model_.group].protection_routes : 1;
    }

    /// The first member to keep pinned routes from end to end gives the group its own.
    void place_pinned(LightpathId id) {
        Lightpath& lightpath = placer_.lightpath(id);
        for (std::size_t index = 0; index < lightpath.protection.size(); ++index) {
            if (!lightpath.protection[index].channels.empty()) continue;
            lightpath.protection[index].channels = channels_in_group(lightpath, lightpath.protection[index]);
            if (!lightpath.protection[index].channels.empty()) placer_.spectrum().hold_protection(id, index);
        }
        if (placer_.freedom(id).working_channels) placer_.fit_working(id, context_.graph.by_metric());
        placer_.place_protection(id);

        if (!spares_.empty()) return;
        std::ranges::copy_if(lightpath.protection, std::back_inserter(spares_),
                             [this](const Route& route) { return is_end_to_end(route); });
    }

    bool is_end_to_end(const Route& route) const {
        return route.nodes.front() == model_.from && route.nodes.back() == model_.to;
    }

    /// Those that another member has on the same route, if `member` does not list them already.
    std::vector<Channel> channels_in_group(const Lightpath& member, const Route& route) const {
        for (const LightpathId id : members_) {
            for (const Route& other : placer_.lightpath(id).protection) {
                if (is_end_to_end(route) && other.links == route.links && !other.channels.empty() &&
                    std::ranges::count(member.protection, other) == 0)
                    return other.channels;
            }
        }
        return {};
    }

    std::vector<RiskId> threats_to(const std::vector<Route>& routes) const {
        std::set<RiskId> threats;
        for (const Route& route : routes) {
            for (const RiskId risk : context_.hazards.threats(model_, route, whole(route)))
                threats.insert(risk);
        }
        return {threats.begin(), threats.end()};
    }

    bool are_diverse(const std::vector<Route>& routes) const {
        std::size_t count = 0;
        for (const Route& route : routes) count += threats_to({route}).size();
        return count == threats_to(routes).size();
    }

    /// As many routes as share no risk at all: the longest to be kept for protection, the others for working.
    void suggest_routes() {
        const Terrain room = placer_.terrain(model_);
        std::vector<Route> routes;
        for (std::size_t count = std::min(members_.size() + spare_count(), most_disjoint_routes);
             count > 2 && routes.empty(); --count) {
            routes = disjoint_routes(context_.graph, model_.from, model_.to, count, room.working,
                                     protect_of(context_.network, model_));
            if (!are_diverse(routes)) routes.clear();
        }
        if (routes.empty()) {
            const Route shortest = context_.graph.shortest(model_.from, model_.to, room.working);
            if (shortest.empty()) return;
            const RoutePair pair = diverse_pair(context_, model_, shortest, room);
            routes = {pair.working, pair.protection};
        }
        const std::size_t spares = std::min(spare_count(), routes.size() - 1);
        suggested_working_.assign(routes.rbegin() + spares, routes.rend());
        suggested_spares_.assign(routes.end() - spares, routes.end());
    }

    std::vector<Route> working_routes() const {
        std::vector<Route> routes;
        for (const LightpathId id : members_) {
            if (!placer_.lightpath(id).working.channels.empty())
                routes.push_back(placer_.lightpath(id).working);
        }
        return routes;
    }

    /// Clear of the protection above all, and then of the other members.
    void place_working(LightpathId id) {
        Lightpath& lightpath = placer_.lightpath(id);
        Costs costs = placer_.terrain(lightpath).working;
        for (const Route& route : working_routes()) {
            for (const RiskId risk : threats_to({route})) {
                for (const LinkId link : context_.hazards[risk].links)
                    costs.penalise(link, least_risk_penalty);
            }
        }

        if (placer_.freedom(id).working_route && !suggested_working_.empty()) {
            lightpath.working = suggested_working_.back();
            suggested_working_.pop_back();
        } else if (placer_.freedom(id).working_route) {
            lightpath.working = least_risky(context_, model_.from, model_.to,
                                            threats_to(spares_.empty() ? suggested_spares_ : spares_), costs);
        }
        placer_.fit_working(id, costs);
    }

    /// The first member with a route holds them for all.
    void place_spares() {
        const auto holder = std::ranges::find_if(members_, [this](LightpathId id) {
            return placer_.freedom(id).protection_routes && !placer_.lightpath(id).working.empty();
        });
        if (holder == members_.end()) return;
        Lightpath& lightpath = placer_.lightpath(*holder);

        const std::vector<RiskId> threats = threats_to(working_routes());
        for (std::size_t index = 0; index < spare_count(); ++index) {
            Costs costs = placer_.terrain(lightpath).protection;
            for (const RiskId risk : threats_to(lightpath.protection)) {
                for (const LinkId link : context_.hazards[risk].links)
                    costs.penalise(link, least_risk_penalty);
            }
            const Route route = least_risky(context_, model_.from, model_.to, threats, costs);
            if (route.empty() || !helps_anyone(route)) break;

            lightpath.protection.push_back(route);
            if (!placer_.fit_protection(*holder)) {
                lightpath.protection.pop_back();
                break;
            }
        }
        spares_ = lightpath.protection;
    }

    bool helps_anyone(const Route& spare) const {
        return std::ranges::any_of(working_routes(),
                                   [&](const Route& working) { return working.links != spare.links; });
    }

    void share_spares(std::size_t position) {
        Lightpath& lightpath = placer_.lightpath(members_[position]);
        if (!placer_.freedom(members_[position]).protection_routes || lightpath.working.empty()) return;

        placer_.spectrum().release(members_[position]);
        choose_spares(lightpath, position);
        placer_.spectrum().hold(members_[position]);
    }

    void choose_spares(Lightpath& lightpath, std::size_t position) const {
        lightpath.protection = spares_;
        if (spares_.empty()) {
            lightpath.reason = lack_of_diversity(context_, lightpath);
            if (lightpath.reason.empty())
                lightpath.reason = "no channel or MELG is free for a protection route of its group";
            return;
        }
        std::vector<Route>& routes = lightpath.protection;
        std::rotate(routes.begin(), routes.begin() + first_choice(position), routes.end());
        if (!context_.hazards.within_thresholds(lightpath)) {
            lightpath.reason = excess_of_risk(context_, lightpath);
            lightpath.protection.clear();
        }
    }

    /// The agents wait longer where members that fail together want the same route first.
    std::size_t first_choice(std::size_t position) const {
        const Route& working = placer_.lightpath(members_[position]).working;
        std::vector<int> rivals(spares_.size());
        for (const LightpathId id : members_) {
            const Lightpath& other = placer_.lightpath(id);
            if (id == members_[position] || other.protection.empty() || are_diverse({working, other.working}))
                continue;
            const std::size_t index = std::ranges::find(spares_, other.protection.front()) - spares_.begin();
            if (index < rivals.size()) ++rivals[index];
        }
        return std::ranges::min_element(rivals) - rivals.begin();
    }

    Placer& placer_;
    const Context& context_;
    const std::vector<LightpathId>& members_;
    /// Stands for all the members, which have the same ends.
    const Lightpath& model_;
    /// The next to be used is the last.
    std::vector<Route> suggested_working_;
    std::vector<Route> suggested_spares_;
    std::vector<Route> spares_;
};

}  // namespace

std::vector<std::vector<LightpathId>> protection_groups(const model::Network& network) {
    struct Key {
        std::optional<GroupId> group;
        NodeId from;
        NodeId to;
        bool one_way;

        auto operator<=>(const Key&) const = default;
    };

    std::vector<std::vector<LightpathId>> groups;
    std::map<Key, std::size_t> positions;
    for (const LightpathId id : network.lightpaths.ids()) {
        const Lightpath& lightpath = network.lightpaths[id];
        if (lightpath.scheme != model::Scheme::m_for_n) continue;
        const auto [entry, is_new] = positions.emplace(
            Key{lightpath.group, lightpath.from, lightpath.to, lightpath.one_way}, groups.size());
        if (is_new) groups.emplace_back();
        groups[entry->second].push_back(id);
    }
    return groups;
}

void place_group(Placer& placer, const std::vector<LightpathId>& members) {
    GroupPlacer(placer, members).run();
}

}  // namespace relight::planner
