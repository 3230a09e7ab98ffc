#include "agent/core/plan_index.h"

#include <algorithm>

namespace relight::agent {
namespace {

/// A segment that a flow may turn to under some of the reports of one failure.
struct Candidate {
    FlowId flow;
    Reservation* reservation;
    /// It stands in for a link that the failure takes. No other is ever tried.
    bool covers = false;
    /// Otherwise it is tried only if one of the flow's others is taken.
    bool tried = false;
};

void add_candidates(FlowId id, ListedFlow& flow, const model::Risk& failure,
                    std::vector<Candidate>& candidates) {
    const std::size_t start = candidates.size();
    for (Reservation& reservation : flow.reservations) candidates.push_back({id, &reservation});

    for (std::size_t hop = 0; hop < flow.working.links.size(); ++hop) {
        if (!failure.takes(flow.working.links[hop])) continue;
        bool led_round = false;
        for (std::size_t index = 0; index < flow.segments.size(); ++index) {
            if (!flow.segments[index].covers(hop) || flow.reservations[index].barred) continue;
            candidates[start + index].covers = true;
            if (led_round) continue;
            candidates[start + index].tried = true;
            led_round = !failure.touches(flow.segments[index].route);
        }
    }
}

}  // namespace

PlanIndex::PlanIndex(std::shared_ptr<const model::Network> plan)
    : plan_(std::move(plan)),
      risks_(*plan_),
      by_link_(plan_->links.size()),
      by_lightpath_(plan_->lightpaths.size()) {
    for (const NodeId node : plan_->nodes.ids()) by_router_[plan_->nodes[node].router_id] = node;
    for (const LinkId link : plan_->links.ids()) by_wire_id_[plan_->links[link].wire_id] = link;

    flows_.reserve(2 * plan_->lightpaths.size());
    for (const LightpathId id : plan_->lightpaths.ids()) {
        const model::Lightpath& lightpath = plan_->lightpaths[id];
        for (model::Flow& flow : model::flows_of(lightpath, id)) {
            for (const LinkId link : flow.working.links) by_link_[link].emplace_back(flows_.size());
            const bool forward = by_lightpath_[id].empty();
            by_lightpath_[id].push_back(
                flows_.add({std::move(flow), lightpath.scheme, lightpath.priority, forward}));
        }
    }

    number_lightpaths();
    list_reservations();
    Table<ResourceId, std::uint32_t> wanted_by(resources_, 0);
    for (const RiskId failure : risks_.all().ids()) mark_contested(failure, wanted_by);
}

void PlanIndex::list_reservations() {
    model::ResourceIndex index(*plan_);
    for (const ListedFlow& flow : flows_) {
        if (flow.scheme == model::Scheme::one_plus_one) continue;
        for (const model::Segment& segment : flow.segments) index.add_channels_of(segment.route);
    }
    resources_ = index.size();

    std::unordered_map<std::uint32_t, LightpathId> dedicated;
    for (const FlowId id : flows_.ids()) {
        const ListedFlow& flow = flows_[id];
        for (const ResourceId resource : index.of(flow.working)) {
            if (flow.scheme == model::Scheme::extra_traffic) {
                extra_traffic_.push_back({resource, id});
            } else {
                dedicated[resource.index] = flow.lightpath;
            }
        }
        if (flow.scheme != model::Scheme::one_plus_one || flow.segments.empty()) continue;
        for (const ResourceId resource : index.of(flow.segments.front().route)) {
            dedicated[resource.index] = flow.lightpath;
        }
    }
    std::ranges::sort(extra_traffic_);

    for (ListedFlow& flow : flows_) {
        flow.reservations.resize(flow.segments.size());
        if (flow.scheme == model::Scheme::one_plus_one) continue;
        for (std::size_t position = 0; position < flow.segments.size(); ++position) {
            Reservation& reservation = flow.reservations[position];
            reservation.resources = index.of(flow.segments[position].route);
            for (const ResourceId resource : reservation.resources) {
                const auto owner = dedicated.find(resource.index);
                if (owner == dedicated.end()) continue;
                if (!is_melg(resource) || owner->second != flow.lightpath) reservation.barred = true;
            }
        }
    }
}

void PlanIndex::mark_contested(RiskId failure, Table<ResourceId, std::uint32_t>& wanted_by) {
    std::vector<FlowId> hit;
    for (const LinkId link : risks_[failure].links) {
        hit.insert(hit.end(), by_link_[link].begin(), by_link_[link].end());
    }
    std::ranges::sort(hit);
    hit.erase(std::unique(hit.begin(), hit.end()), hit.end());
    std::vector<Candidate> candidates;
    for (const FlowId id : hit) add_candidates(id, flows_[id], risks_[failure], candidates);

    // Each resource is marked with who wants it, or as wanted by several. A flow that may lose a segment may
    // try all its others, so this goes on until nothing changes.
    constexpr std::uint32_t several = UINT32_MAX;
    for (bool widened = true; widened;) {
        widened = false;
        for (std::size_t position = 0; position < candidates.size(); ++position) {
            const Candidate& candidate = candidates[position];
            if (!candidate.tried) continue;
            for (const ResourceId id : candidate.reservation->resources) {
                // Under the interlock one grant serves all of a flow's segments.
                const std::size_t user = plan_->timing.interlock ? candidate.flow.index : position;
                const std::size_t holder = is_melg(id) ? flows_[candidate.flow].lightpath.index : user;
                wanted_by[id] = wanted_by[id] == 0 || wanted_by[id] == holder + 1 ? holder + 1 : several;
            }
        }
        for (const Candidate& candidate : candidates) {
            std::vector<RiskId>& under = candidate.reservation->contested_under;
            if (!candidate.tried || (!under.empty() && under.back() == failure)) continue;
            const auto wanted_by_several = [&](ResourceId id) { return wanted_by[id] == several; };
            if (std::ranges::none_of(candidate.reservation->resources, wanted_by_several)) continue;

            under.push_back(failure);
            auto other = std::ranges::lower_bound(candidates, candidate.flow, {}, &Candidate::flow);
            for (; other != candidates.end() && other->flow == candidate.flow; ++other) {
                if (other->covers) widened = !std::exchange(other->tried, true) || widened;
            }
        }
    }

    for (const Candidate& candidate : candidates) {
        for (const ResourceId id : candidate.reservation->resources) wanted_by[id] = 0;
    }
}

Table<LightpathId, std::vector<RiskId>> PlanIndex::contested_failures() const {
    Table<LightpathId, std::vector<RiskId>> failures(plan_->lightpaths.size());
    for (const ListedFlow& flow : flows_) {
        for (std::size_t index = 0; index < flow.segments.size(); ++index) {
            for (const RiskId failure : flow.reservations[index].contested_under) {
                if (!risks_[failure].touches(flow.segments[index].route))
                    failures[flow.lightpath].push_back(failure);
            }
        }
    }
    return failures;
}

}  // namespace relight::agent
