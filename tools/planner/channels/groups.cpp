#include "tools/planner/channels/groups.h"

#include <algorithm>
#include <map>
#include <set>

#include "tools/planner/analysis/verdicts.h"
#include "tools/planner/routes/disjoint_routes.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

constexpr std::size_t most_disjoint_routes = 32;

/// The member whose light reaches least far.
LightpathId most_demanding(Placer& placer, const std::vector<LightpathId>& members) {
    return std::ranges::min(members, {}, [&](LightpathId id) {
        return reach_of(placer.context().network, placer.lightpath(id)).most;
    });
}

class GroupPlacer {
public:
    GroupPlacer(Placer& placer, const std::vector<LightpathId>& members)
        : placer_(placer),
          context_(placer.context()),
          members_(members),
          model_(placer.lightpath(most_demanding(placer, members))) {}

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
            if (!can_tune_to_protection(id)) lightpath.protection[index].channels.clear();
            if (!lightpath.protection[index].channels.empty()) placer_.spectrum().hold_protection(id, index);
        }
        if (placer_.freedom(id).working_channels) placer_.fit_working(id, context_.graph.by_metric());
        placer_.place_protection(id);

        if (!spares_.empty()) return;
        std::ranges::copy_if(lightpath.protection, std::back_inserter(spares_),
                             [this](const Route& route) { return is_end_to_end(route); });
    }

    /// Whether its laser has, or can be given, the channel that its protection has.
    bool can_tune_to_protection(LightpathId id) {
        Lightpath& lightpath = placer_.lightpath(id);
        if (lightpath.tuning != model::Tuning::fixed) return true;
        if (!lightpath.working.channels.empty()) return !model::retuning_within(context_.network, lightpath);
        if (!assign_channels(context_, placer_.spectrum(), id, lightpath, {})) return false;
        placer_.spectrum().release_working(id);
        lightpath.working.channels.clear();
        return true;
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
            const auto is_carried = [&](const Route& route) {
                return context_.graph.carries(route, room.working.reach);
            };
            if (!are_diverse(routes) || !std::ranges::all_of(routes, is_carried)) routes.clear();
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
            Costs costs = placer_.terrain(model_).protection;
            for (const RiskId risk : threats_to(lightpath.protection)) {
                for (const LinkId link : context_.hazards[risk].links)
                    costs.penalise(link, least_risk_penalty);
            }
            const Route route = least_risky(context_, model_.from, model_.to, threats, costs);
            if (route.empty() || !helps_anyone(route)) break;

            lightpath.protection.push_back(route);
            const bool fits = placer_.fit_protection(*holder);
            if (!fits) lightpath.protection.pop_back();
            // A spare that this member's laser cannot use may still serve another.
            spares_ = lightpath.protection;
            if (!fits && spares_.empty() && is_tuned(lightpath)) spares_.push_back(route);
            if (!fits) break;
        }
        if (lightpath.protection.empty()) return;
        tune_for_all(*holder);
        spares_ = lightpath.protection;
    }

    bool is_tuned(const Lightpath& member) const {
        return ties_of(context_.graph, member, whole(member.working)).any();
    }

    /// Members share a spare only on one channel. This seeks one that all their routes have.
    void tune_for_all(LightpathId holder) {
        if (!placer_.may_tune(holder)) return;
        Spectrum& spectrum = placer_.spectrum();
        std::vector<Want> wants;
        for (const Route& route : working_routes()) spectrum.add_wants(route, Hold::dedicated, wants);
        for (const Route& route : spares_) spectrum.add_wants(route, Hold::reserved, wants);

        for (const LightpathId id : members_) spectrum.release(id);
        const std::vector<Channel> idle =
            spectrum.likely_channels(wants, model_.one_way, spectrum.highest() + 1, 1);
        for (const LightpathId id : members_) spectrum.hold(id);
        if (!idle.empty()) placer_.choose_channels(holder, {idle.front(), idle.front()});
    }

    bool helps_anyone(const Route& spare) const {
        return std::ranges::any_of(working_routes(),
                                   [&](const Route& working) { return working.links != spare.links; });
    }

    void share_spares(std::size_t position) {
        const LightpathId id = members_[position];
        Lightpath& lightpath = placer_.lightpath(id);
        if (!placer_.freedom(id).protection_routes || lightpath.working.empty()) return;

        const auto adopts = [&](const std::vector<Route>& spares) { return adopt(id, spares); };
        if (lightpath.protection.empty() && !adopt(id, spares_) &&
            std::ranges::none_of(other_spares_, adopts))
            take_own_channel(id);

        placer_.spectrum().release(id);
        order_spares(lightpath, position);
        placer_.spectrum().hold(id);
    }

    /// Those that the member's light can cross, and that do not need its channel twice on one link.
    std::vector<Route> usable_by(const Lightpath& member, std::vector<Route> spares) const {
        const bool one_channel = is_tuned(member) && context_.graph.none_converts();
        std::erase_if(spares, [&](const Route& route) {
            return !model::reaches(context_.network, member, route) ||
                   (one_channel && share_a_link(route, member.working));
        });
        return spares;
    }

    /// Gives a member spares that another holds, and their channel to its laser.
    bool adopt(LightpathId id, const std::vector<Route>& spares) {
        Lightpath& lightpath = placer_.lightpath(id);
        const Lightpath before = lightpath;
        const std::vector<Route> usable = usable_by(lightpath, spares);
        if (usable.empty() ||
            !std::ranges::all_of(usable, [this](const Route& route) { return is_held(route); }))
            return false;

        placer_.spectrum().release(id);
        lightpath.protection = usable;
        bool fits = !is_tuned(lightpath) || !model::retuning_within(context_.network, lightpath);
        if (!fits && placer_.may_tune(id)) {
            lightpath.working.channels.clear();
            fits = assign_channels(context_, placer_.spectrum(), id, lightpath, {});
            if (fits) placer_.spectrum().release_working(id);
        }
        if (!fits) lightpath = before;
        placer_.spectrum().hold(id);
        return fits;
    }

    bool is_held(const Route& spare) const {
        return std::ranges::any_of(members_, [&](LightpathId id) {
            return std::ranges::count(placer_.lightpath(id).protection, spare) > 0;
        });
    }

    /// The routes of the group's spares, with a channel that the member has on its working route too.
    void take_own_channel(LightpathId id) {
        Lightpath& lightpath = placer_.lightpath(id);
        for (Route route : usable_by(lightpath, spares_)) {
            route.channels.clear();
            lightpath.protection.push_back(std::move(route));
            if (!placer_.fit_protection(id)) lightpath.protection.pop_back();
        }
        if (!lightpath.protection.empty()) other_spares_.push_back(lightpath.protection);
    }

    void order_spares(Lightpath& lightpath, std::size_t position) const {
        if (lightpath.protection.empty()) {
            const bool met_working = std::ranges::any_of(
                spares_, [&](const Route& route) { return share_a_link(route, lightpath.working); });
            lightpath.reason = placer_.lack_of_protection(lightpath, met_working);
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
        const std::vector<Route>& spares = placer_.lightpath(members_[position]).protection;
        std::vector<int> rivals(spares.size());
        for (const LightpathId id : members_) {
            const Lightpath& other = placer_.lightpath(id);
            if (id == members_[position] || other.protection.empty() || are_diverse({working, other.working}))
                continue;
            const std::size_t index = std::ranges::find(spares, other.protection.front()) - spares.begin();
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
    /// The same routes on other channels, for members that cannot have the channel of `spares_`.
    std::vector<std::vector<Route>> other_spares_;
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
