#include "agent/core/catalogue.h"

#include <algorithm>

namespace relight::agent {
namespace {

/// Gives each channel and MELG that a route uses a resource, when it is first asked for.
class ResourceIndex {
public:
    ResourceIndex(const model::Network& plan, Table<ResourceId, Resource>& resources)
        : plan_(plan), resources_(resources) {
        // The MELGs come first, each under its own index.
        resources_.resize(plan.melgs.size(), Resource{.melg = true});
    }

    std::vector<ResourceId> of(const model::Route& route) {
        std::vector<ResourceId> used;
        for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
            const model::Link& link = plan_.links[route.links[hop]];
            const std::uint64_t fibre =
                2 * std::uint64_t{route.links[hop].index} + (route.nodes[hop] == link.a);
            const auto [entry, is_new] = channels_.try_emplace(fibre << 32 | route.channels[hop]);
            if (is_new) entry->second = resources_.add({});
            used.push_back(entry->second);
            for (const MelgId melg : link.melgs) used.emplace_back(melg.index);
        }
        std::ranges::sort(used);
        used.erase(std::unique(used.begin(), used.end()), used.end());
        return used;
    }

private:
    const model::Network& plan_;
    Table<ResourceId, Resource>& resources_;
    std::unordered_map<std::uint64_t, ResourceId> channels_;
};

/// A segment that a flow may turn to under some of the reports of one failure.
struct Candidate {
    FlowId flow;
    Claim* claim;
    /// It stands in for a link that the failure takes. No other is ever tried.
    bool covers = false;
    /// Otherwise it is tried only if one of the flow's others is taken.
    bool tried = false;
};

void add_candidates(FlowId id, ListedFlow& flow, const model::Risk& failure,
                    std::vector<Candidate>& candidates) {
    const std::size_t start = candidates.size();
    for (Claim& claim : flow.claims) candidates.push_back({id, &claim});

    for (std::size_t hop = 0; hop < flow.working.links.size(); ++hop) {
        if (!failure.takes(flow.working.links[hop])) continue;
        bool led_round = false;
        for (std::size_t index = 0; index < flow.segments.size(); ++index) {
            if (!flow.segments[index].covers(hop) || flow.claims[index].barred) continue;
            candidates[start + index].covers = true;
            if (led_round) continue;
            candidates[start + index].tried = true;
            led_round = !failure.touches(flow.segments[index].route);
        }
    }
}

}  // namespace

Catalogue::Catalogue(std::shared_ptr<const model::Network> plan)
    : plan_(std::move(plan)),
      risks_(*plan_),
      by_link_(plan_->links.size()),
      by_lightpath_(plan_->lightpaths.size()) {
    for (const NodeId node : plan_->nodes.ids()) by_router_[plan_->nodes[node].router_id] = node;
    for (const LinkId link : plan_->links.ids()) by_wire_id_[plan_->links[link].wire_id] = link;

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
    list_claims();
    Table<ResourceId, std::uint32_t> wanted_by(resources_.size(), 0);
    for (const RiskId failure : risks_.all().ids()) mark_contested(failure, wanted_by);
}

void Catalogue::list_claims() {
    ResourceIndex index(*plan_, resources_);
    std::unordered_map<std::uint32_t, LightpathId> dedicated;
    for (const FlowId id : flows_.ids()) {
        const ListedFlow& flow = flows_[id];
        for (const ResourceId resource : index.of(flow.working)) {
            if (flow.scheme == model::Scheme::extra_traffic) {
                resources_[resource].riders.push_back(id);
            } else {
                dedicated[resource.index] = flow.lightpath;
            }
        }
        if (flow.scheme != model::Scheme::one_plus_one || flow.segments.empty()) continue;
        for (const ResourceId resource : index.of(flow.segments.front().route)) {
            dedicated[resource.index] = flow.lightpath;
        }
    }

    for (ListedFlow& flow : flows_) {
        flow.claims.resize(flow.segments.size());
        if (flow.scheme == model::Scheme::one_plus_one) continue;
        for (std::size_t position = 0; position < flow.segments.size(); ++position) {
            Claim& claim = flow.claims[position];
            claim.resources = index.of(flow.segments[position].route);
            for (const ResourceId resource : claim.resources) {
                const auto owner = dedicated.find(resource.index);
                if (owner == dedicated.end()) continue;
                if (!resources_[resource].melg || owner->second != flow.lightpath) claim.barred = true;
            }
        }
    }
}

void Catalogue::mark_contested(RiskId failure, Table<ResourceId, std::uint32_t>& wanted_by) {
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
            for (const ResourceId id : candidate.claim->resources) {
                const std::size_t holder =
                    resources_[id].melg ? flows_[candidate.flow].lightpath.index : position;
                wanted_by[id] = wanted_by[id] == 0 || wanted_by[id] == holder + 1 ? holder + 1 : several;
            }
        }
        for (const Candidate& candidate : candidates) {
            std::vector<RiskId>& under = candidate.claim->contested_under;
            if (!candidate.tried || (!under.empty() && under.back() == failure)) continue;
            const auto wanted_by_several = [&](ResourceId id) { return wanted_by[id] == several; };
            if (std::ranges::none_of(candidate.claim->resources, wanted_by_several)) continue;

            under.push_back(failure);
            auto other = std::ranges::lower_bound(candidates, candidate.flow, {}, &Candidate::flow);
            for (; other != candidates.end() && other->flow == candidate.flow; ++other) {
                if (other->covers) widened = !std::exchange(other->tried, true) || widened;
            }
        }
    }

    for (const Candidate& candidate : candidates) {
        for (const ResourceId id : candidate.claim->resources) wanted_by[id] = 0;
    }
}

Table<LightpathId, std::vector<RiskId>> Catalogue::contested_failures() const {
    Table<LightpathId, std::vector<RiskId>> failures(plan_->lightpaths.size());
    for (const ListedFlow& flow : flows_) {
        for (std::size_t index = 0; index < flow.segments.size(); ++index) {
            for (const RiskId failure : flow.claims[index].contested_under) {
                if (!risks_[failure].touches(flow.segments[index].route))
                    failures[flow.lightpath].push_back(failure);
            }
        }
    }
    return failures;
}

}  // namespace relight::agent
