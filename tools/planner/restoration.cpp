#include "tools/planner/restoration.h"

#include <algorithm>
#include <tuple>

#include "tools/planner/analysis/outcome.h"
#include "tools/planner/analysis/verdicts.h"
#include "tools/planner/channels/extra_traffic.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Scheme;

/// The link with the most connections counts as this many usual links longer.
constexpr double busiest_link_toll = 2;

class Restorer {
public:
    Restorer(Restoration& result, const std::vector<LinkId>& failed)
        : result_(result),
          plan_(result.plan),
          context_(plan_, failed),
          placer_(context_, plan_),
          protecting_(plan_.links.size()) {
        Outcomes outcomes(plan_);
        for (const Affected& affected : outcomes.after(failed)) {
            if (affected.fate != Fate::restored) dark_.push_back(affected.lightpath);
            for (const model::Segment* segment : affected.segments) in_use_.push_back(segment->route);
        }
        for (const model::Route& route : in_use_) {
            for (const LinkId link : route.links) protecting_[link] += 0.5;
        }

        const auto rank = [this](LightpathId id) {
            return std::tuple(plan_.lightpaths[id].scheme == Scheme::extra_traffic,
                              plan_.lightpaths[id].priority, id);
        };
        std::ranges::sort(dark_, {}, rank);
    }

    void run(const format::Progress& progress) {
        for (std::size_t index = 0; index < dark_.size(); ++index) {
            progress("restoring", index, dark_.size());
            move(dark_[index]);
        }
    }

private:
    Costs costs_by_load(const Lightpath& lightpath) {
        Costs costs = placer_.terrain(lightpath).working;
        const auto load = [this](Arc arc) {
            return placer_.spectrum().load(arc) + protecting_[link_of(arc)];
        };
        double peak = 1;
        for (const Arc arc : costs.ids()) peak = std::max(peak, load(arc));

        const double toll = busiest_link_toll * context_.graph.usual_length() / peak;
        for (const Arc arc : costs.ids()) {
            if (costs.allows(arc)) costs[arc].length += static_cast<std::int64_t>(toll * load(arc));
        }
        return costs;
    }

    model::Route least_loaded_route(const Lightpath& lightpath) {
        return context_.graph.shortest(lightpath.from, lightpath.to, costs_by_load(lightpath));
    }

    void move(LightpathId id) {
        Lightpath& lightpath = plan_.lightpaths[id];
        const Lightpath before = lightpath;
        placer_.forget_routes(id);

        if (lightpath.scheme == Scheme::extra_traffic) {
            place_extra_traffic(placer_, id, in_use_);
        } else if (lightpath.scheme == Scheme::m_for_n) {
            move_within_group(id, before);
        } else {
            move_alone(id, before);
        }

        if (!lightpath.working.empty()) {
            if (const std::optional<model::Retuning> retuning =
                    model::retuning_between(plan_, before, lightpath))
                result_.retuned.emplace(id, *retuning);
            return result_.moved.push_back(id);
        }
        result_.still_dark.push_back({id, lightpath.reason});
        lightpath = before;
        placer_.spectrum().hold(id);
    }

    /// Retuning takes far longer than a new plan, so it keeps its channel if any route has that.
    void move_alone(LightpathId id, const Lightpath& before) {
        Lightpath& lightpath = plan_.lightpaths[id];
        placer_.place_working(id, placer_.draft(id, least_loaded_route(lightpath)));
        placer_.place_protection(id);
        if (!model::retuning_between(plan_, before, lightpath) ||
            placer_.choose_channels(id, tuned_channels(context_.graph, before)))
            return;

        const Lightpath retuned = lightpath;
        placer_.forget_routes(id);
        if (!work_on_same_channel(id, before)) return placer_.put_back(id, retuned, placer_.is_late(id));
        placer_.pin_working(id);
        placer_.place_working(id, placer_.draft(id, {}));
        placer_.place_protection(id);
    }

    bool work_on_same_channel(LightpathId id, const Lightpath& before) {
        Lightpath& lightpath = plan_.lightpaths[id];
        const EndChannels ends = tuned_channels(context_.graph, before);
        if (!ends.first && !ends.last) return false;

        Passage passage{.from = lightpath.from,
                        .to = lightpath.to,
                        .costs = costs_by_load(lightpath),
                        .first_channel = ends.first,
                        .last_channel = ends.last};
        for (const LinkId link : plan_.links.ids()) passage.costs.penalise(link, -new_channel_penalty);
        lightpath.working = cheapest_route(
            context_.graph, Offer(placer_.spectrum(), Hold::dedicated, lightpath), std::move(passage));
        if (lightpath.working.empty()) return false;
        placer_.spectrum().hold_working(id);
        return true;
    }

    /// A member keeps its group's protection routes, if it keeps their channel.
    void move_within_group(LightpathId id, const Lightpath& before) {
        Lightpath& lightpath = plan_.lightpaths[id];
        if (!work_on_same_channel(id, before)) {
            lightpath.working = least_loaded_route(lightpath);
            if (!placer_.fit_working(id, context_.graph.by_metric())) return;
            if (model::retuning_between(plan_, before, lightpath)) {
                lightpath.reason = "it has left the channel of its group's protection";
                return;
            }
        }

        // With no other member to hold them, the new working route may have taken their channels.
        for (const model::Route& route : before.protection) {
            if (route.nodes.front() != lightpath.from || route.nodes.back() != lightpath.to ||
                share_a_channel(route, lightpath.working))
                continue;
            lightpath.protection.push_back(route);
            placer_.spectrum().hold_protection(id, lightpath.protection.size() - 1);
        }
    }

    Restoration& result_;
    model::Network& plan_;
    const Context context_;
    Placer placer_;
    std::vector<LightpathId> dark_;
    /// The protection that is carrying light, a route for each direction.
    std::vector<model::Route> in_use_;
    Table<LinkId, double> protecting_;
};

}  // namespace

Restoration restore(model::Network old_plan, const std::vector<LinkId>& failed,
                    const format::Progress& progress) {
    Restoration result{std::move(old_plan)};
    Restorer(result, failed).run(progress);
    judge_and_seal(Context(result.plan), result.plan);
    return result;
}

}  // namespace relight::planner
