// A plan, indexed for deciding: its flows, and the spare resources that they contend for. It is the same at
// every node.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "agent/core/event.h"
#include "model/contention.h"
#include "model/flow.h"
#include "model/risks.h"

namespace relight::agent {

using FlowId = Id<struct FlowTag>;

/// Extra traffic, which gives way to whoever takes the resource.
struct ExtraTrafficUse {
    ResourceId resource;
    FlowId flow;

    auto operator<=>(const ExtraTrafficUse&) const = default;
};

/// What a protection segment needs.
struct Reservation {
    std::vector<ResourceId> resources;
    /// It runs over something that is dedicated to a route, and so can never be used.
    bool barred = false;
    /// The single failures under which another segment may want the same resources, in ascending order.
    std::vector<RiskId> contested_under;
};

struct ListedFlow : model::Flow {
    model::Scheme scheme = model::Scheme::shared_mesh;
    std::uint8_t priority = 0;
    /// It runs from the lightpath's `from`.
    bool forward = true;
    /// One for each segment.
    std::vector<Reservation> reservations;
    lmp::Label label{};

    /// Those that move a mirror to put it on a segment. Of 1+1 that is the tail end alone.
    std::span<const NodeId> switching_nodes(const model::Segment& segment) const {
        const std::span<const NodeId> nodes = segment.route.nodes;
        return scheme == model::Scheme::one_plus_one ? nodes.last(1) : nodes;
    }
};

/// The number that stands for a name in a record.
std::uint32_t number_of(std::string_view name);

class PlanIndex {
public:
    explicit PlanIndex(std::shared_ptr<const model::Network> plan);

    const model::Network& plan() const { return *plan_; }
    const model::Risks& risks() const { return risks_; }
    const Table<FlowId, ListedFlow>& flows() const { return flows_; }

    std::size_t resources() const { return resources_; }
    bool is_melg(ResourceId resource) const { return resource.index < plan_->melgs.size(); }
    /// In ascending order.
    const std::vector<ExtraTrafficUse>& extra_traffic() const { return extra_traffic_; }

    /// The flows whose working route runs over a link, in ascending order.
    const std::vector<FlowId>& flows_over(LinkId link) const { return by_link_[link]; }

    const std::vector<FlowId>& flows_of(LightpathId lightpath) const { return by_lightpath_[lightpath]; }

    /// For each lightpath, the failures under which a segment that survives them is contested.
    Table<LightpathId, std::vector<RiskId>> contested_failures() const;

    bool has_node(RouterId router) const { return by_router_.contains(router); }

    /// A record in the plan's terms; nothing if the plan has no such subject, or the origin may not report
    /// it.
    std::optional<FaultRecord> record_of(const lmp::Record& flooded) const;
    lmp::Subject subject_of(const FaultRecord& record) const;
    /// Whether a record is kept and passed on whatever the plan has, so that all nodes agree under the next
    /// one.
    bool is_for_any_plan(const lmp::Record& flooded) const;

    std::optional<LightpathId> lightpath_of(lmp::Label label) const;

private:
    void number_lightpaths();
    bool resolve(const lmp::Subject& subject, FaultRecord& record) const;
    void list_reservations();
    void mark_contested(RiskId failure, Table<ResourceId, std::uint32_t>& wanted_by);

    std::shared_ptr<const model::Network> plan_;
    model::Risks risks_;
    Table<FlowId, ListedFlow> flows_;
    std::size_t resources_ = 0;
    std::vector<ExtraTrafficUse> extra_traffic_;
    Table<LinkId, std::vector<FlowId>> by_link_;
    std::unordered_map<RouterId, NodeId> by_router_;
    std::unordered_map<std::uint32_t, LinkId> by_wire_id_;
    Table<LightpathId, std::vector<FlowId>> by_lightpath_;
    Table<LightpathId, std::uint32_t> lightpath_numbers_;
    std::unordered_map<std::uint32_t, LightpathId> by_number_;
    std::unordered_map<lmp::Label, LightpathId> by_label_;
};

}  // namespace relight::agent
