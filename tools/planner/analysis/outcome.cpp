#include "tools/planner/analysis/outcome.h"

#include <algorithm>
#include <tuple>

namespace relight::planner {

Outcomes::Outcomes(const model::Network& plan)
    : plan_(plan),
      directions_(plan.lightpaths.size()),
      working_over_(plan.links.size()),
      failed_in_run_(plan.links.size()) {
    model::ResourceIndex index(plan);
    const auto resources_of = [&](const model::Route& route) {
        index.add_channels_of(route);
        extra_traffic_.resize(index.size());
        return index.of(route);
    };

    for (const LightpathId id : plan.lightpaths.ids()) {
        const model::Lightpath& lightpath = plan.lightpaths[id];
        for (const LinkId link : lightpath.working.links) working_over_[link].push_back(id);
        for (model::Flow& flow : model::flows_of(lightpath, id)) {
            Direction direction{std::move(flow)};
            for (const model::Segment& segment : direction.flow.segments)
                direction.resources.push_back(resources_of(segment.route));
            if (lightpath.scheme == model::Scheme::extra_traffic) {
                has_extra_traffic_ = true;
                for (const ResourceId resource : resources_of(direction.flow.working))
                    extra_traffic_[resource] = id;
            }
            directions_[id].push_back(std::move(direction));
        }
    }
}

const std::vector<Affected>& Outcomes::after(const std::vector<LinkId>& failed, Knowledge knowledge,
                                             std::optional<LightpathId> unlucky) {
    ++run_;
    knowledge_ = knowledge;
    for (const LinkId link : failed) failed_in_run_[link] = run_;
    allocation_.reset(plan_.melgs.size(), extra_traffic_.size());
    affected_.clear();
    preempted_.clear();

    for (const LightpathId id : hit_by(failed, unlucky)) {
        Affected affected{id, Fate::restored};
        for (std::size_t direction = 0; direction < directions_[id].size(); ++direction)
            restore(id, direction, affected);
        affected_.push_back(std::move(affected));
    }
    affected_.insert(affected_.end(), preempted_.begin(), preempted_.end());
    return affected_;
}

std::vector<LightpathId> Outcomes::hit_by(const std::vector<LinkId>& failed,
                                          std::optional<LightpathId> unlucky) const {
    std::vector<LightpathId> hit;
    for (const LinkId link : failed)
        hit.insert(hit.end(), working_over_[link].begin(), working_over_[link].end());
    std::ranges::sort(hit, {}, [&](LightpathId id) {
        return std::tuple(plan_.lightpaths[id].priority, id == unlucky, id);
    });
    hit.erase(std::unique(hit.begin(), hit.end()), hit.end());
    return hit;
}

bool Outcomes::is_dark(const model::Route& route) const {
    return std::ranges::any_of(route.links, [this](LinkId link) { return failed_in_run_[link] == run_; });
}

void Outcomes::restore(LightpathId id, std::size_t index, Affected& affected) {
    const Direction& direction = directions_[id][index];
    const model::Flow& flow = direction.flow;
    std::optional<LightpathId> rival;
    const auto is_bad = [&](std::size_t hop) { return failed_in_run_[flow.working.links[hop]] == run_; };
    const auto is_usable = [&](const model::Segment& segment) {
        if (knowledge_ == Knowledge::complete && is_dark(segment.route)) return false;
        const std::optional<LightpathId> holder =
            allocation_.rival_for(direction.resources[&segment - flow.segments.data()], id);
        if (holder) rival = holder;
        return !holder;
    };

    const model::Selection selection = flow.select(is_bad, is_usable);
    if (selection.empty()) {
        affected.fate = std::max(affected.fate, rival ? Fate::outranked : Fate::no_route);
        affected.rival = rival;
    } else if (model::required_gsnr_db(plan_, plan_.lightpaths[id])) {
        const model::Route way = model::way_over(flow, selection);
        if (!model::reaches(plan_, plan_.lightpaths[id], way)) {
            affected.fate = Fate::out_of_reach;
            affected.noise = std::max(affected.noise, model::worst_noise(plan_, way));
        }
    }
    for (const std::size_t chosen : selection) {
        affected.segments.push_back(&flow.segments[chosen]);
        allocation_.take(direction.resources[chosen], id);
        if (!has_extra_traffic_) continue;
        for (const ResourceId taken : direction.resources[chosen]) {
            const std::optional<LightpathId> extra = extra_traffic_[taken];
            if (extra && !is_dark(plan_.lightpaths[*extra].working) &&
                std::ranges::count(preempted_, *extra, &Affected::lightpath) == 0)
                preempted_.push_back({*extra, Fate::preempted, id});
        }
    }
}

}  // namespace relight::planner
