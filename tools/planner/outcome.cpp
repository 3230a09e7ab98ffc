#include "tools/planner/outcome.h"

#include <algorithm>
#include <tuple>

namespace relight::planner {

Outcomes::Outcomes(const model::Network& plan)
    : plan_(plan),
      directions_(plan.lightpaths.size()),
      riders_(plan.links.size()),
      resources_(plan.melgs.size()),
      failed_in_run_(plan.links.size()) {
    ChannelResources known;
    for (const LightpathId id : plan.lightpaths.ids()) {
        const model::Lightpath& lightpath = plan.lightpaths[id];
        for (const LinkId link : lightpath.working.links) riders_[link].push_back(id);
        for (model::Flow& flow : model::flows_of(lightpath, id)) {
            Direction direction{std::move(flow)};
            for (const model::Segment& segment : direction.flow.segments)
                direction.resources.push_back(resources_of(segment.route, known));
            if (lightpath.scheme == model::Scheme::extra_traffic) {
                for (const std::uint32_t resource : resources_of(direction.flow.working, known))
                    resources_[resource].extra_traffic = id;
            }
            directions_[id].push_back(std::move(direction));
        }
    }
}

std::vector<std::uint32_t> Outcomes::resources_of(const model::Route& route, ChannelResources& known) {
    std::vector<std::uint32_t> resources;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        const model::Link& link = plan_.links[route.links[hop]];
        const std::uint64_t fibre =
            2 * std::uint64_t{route.links[hop].index} + (route.nodes[hop] == link.a ? 0 : 1);
        const auto [entry, is_new] = known.try_emplace(fibre << 32 | route.channels[hop], resources_.size());
        if (is_new) resources_.emplace_back();
        resources.push_back(entry->second);
        for (const MelgId melg : link.melgs) resources.push_back(melg.index);
    }
    return resources;
}

const std::vector<Affected>& Outcomes::after(const std::vector<LinkId>& failed, Knowledge knowledge,
                                             std::optional<LightpathId> unlucky) {
    ++run_;
    knowledge_ = knowledge;
    for (const LinkId link : failed) failed_in_run_[link] = run_;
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
    for (const LinkId link : failed) hit.insert(hit.end(), riders_[link].begin(), riders_[link].end());
    std::ranges::sort(hit, {}, [&](LightpathId id) {
        return std::tuple(plan_.lightpaths[id].priority, id == unlucky, id);
    });
    hit.erase(std::unique(hit.begin(), hit.end()), hit.end());
    return hit;
}

bool Outcomes::is_dark(const model::Route& route) const {
    return std::ranges::any_of(route.links, [this](LinkId link) { return failed_in_run_[link] == run_; });
}

std::optional<LightpathId> Outcomes::rival_for(LightpathId id,
                                               const std::vector<std::uint32_t>& resources) const {
    for (const std::uint32_t index : resources) {
        const Resource& resource = resources_[index];
        // A MELG serves both directions of its holder.
        if (resource.held_in_run == run_ && (resource.holder != id || index >= plan_.melgs.size()))
            return resource.holder;
    }
    return std::nullopt;
}

void Outcomes::restore(LightpathId id, std::size_t index, Affected& affected) {
    const Direction& direction = directions_[id][index];
    const model::Flow& flow = direction.flow;
    std::optional<LightpathId> rival;
    const auto is_bad = [&](std::size_t hop) { return failed_in_run_[flow.working.links[hop]] == run_; };
    const auto is_usable = [&](const model::Segment& segment) {
        if (knowledge_ == Knowledge::complete && is_dark(segment.route)) return false;
        const std::optional<LightpathId> holder =
            rival_for(id, direction.resources[&segment - flow.segments.data()]);
        if (holder) rival = holder;
        return !holder;
    };

    const model::Selection selection = flow.select(is_bad, is_usable);
    if (selection.empty()) {
        affected.fate = std::max(affected.fate, rival ? Fate::outranked : Fate::no_route);
        affected.rival = rival;
    }
    for (const std::size_t chosen : selection) {
        affected.segments.push_back(&flow.segments[chosen]);
        for (const std::uint32_t taken : direction.resources[chosen]) {
            Resource& resource = resources_[taken];
            resource.holder = id;
            resource.held_in_run = run_;

            const std::optional<LightpathId> extra = resource.extra_traffic;
            if (extra && !is_dark(plan_.lightpaths[*extra].working) &&
                std::ranges::count(preempted_, *extra, &Affected::lightpath) == 0)
                preempted_.push_back({*extra, Fate::preempted, id});
        }
    }
}

}  // namespace relight::planner
