// All that one node works out from a plan before it runs, so that a fault finds everything looked up.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "agent/core/core.h"
#include "agent/core/decision.h"
#include "model/ports.h"
#include "timing/delays.h"

namespace relight::agent {

/// A report that gives a hop its S(I), so long as all that has been heard could come of one `failure`.
struct StartEntry {
    LinkId link;
    NodeId origin;
    RiskId failure;
    Duration min_delay;
    /// For the head or the tail end.
    Duration trec;
};

/// This node's part in a route over spare channels: a protection segment, or the route of extra traffic.
struct ProtectionHop {
    enum class Role : std::uint8_t { head, transit, tail };

    const model::Route* route = nullptr;
    /// The position of the segment among the flow's.
    std::uint8_t segment = 0;
    Role role = Role::transit;
    bool carries_extra_traffic = false;
    /// Of an end, the side that faces the working route is that of the flow's `working`.
    hal::Connection connection;
    /// `timing::round_trip_wait` of the whole route, and of its part from this node on.
    Duration round_trip{};
    Duration round_trip_onward{};
    std::vector<StartEntry> start_entries;
};

/// This node's part in one flow.
struct LocalFlow {
    FlowId id;
    const ListedFlow* flow = nullptr;
    /// Its connection for the working route, if it is on that route.
    std::optional<hal::Connection> working;
    /// Its place on the working route.
    std::size_t position = 0;
    std::vector<ProtectionHop> hops;
};

using LocalFlowId = Id<struct LocalFlowTag>;

/// A decision about one of this node's local flows.
struct Order {
    LocalFlowId local;
    Placement placement;

    bool operator==(const Order&) const = default;
};

struct ProtectionTable {
    std::shared_ptr<const PlanIndex> plan_index;
    NodeId node;
    model::NodePorts ports;
    /// In the order of their flows.
    Table<LocalFlowId, LocalFlow> local_flows;

    /// The draft's L(X, Y): the orders when one link has failed and nothing else, in ascending order.
    Table<LinkId, std::vector<Order>> bundles;

    /// What each bundle has a node at rest connect at once, where that is all that it has it do at once: its
    /// transit connections. Empty where the bundle also releases extra traffic or selects a 1+1 route, and
    /// under the interlock.
    Table<LinkId, std::vector<hal::Connection>> ready_batches;

    /// min-delay-between(each end of each link, this node) without that link; `a` first.
    Table<LinkId, std::array<Duration, 2>> min_delays;

    /// The max-delays of the same, which an exercise is held to. This node's own processing is left out.
    Table<LinkId, std::array<Duration, 2>> max_delays;

    /// min-delay-between(each node, this node) with nothing failed.
    Table<NodeId, Duration> intact_min_delays;

    /// Stands in for a round trip where the route's own control channels cannot be counted on.
    Duration widest_wait{};
    /// The longest `round_trip` of any hop.
    Duration longest_round_trip{};
    /// The Trec of a reversion.
    Duration reversion_wait{};
    /// How long a connection may wait for the interlock before that is an alarm.
    Duration grant_patience{};
    /// After a start, how long to wait for the first neighbour's records, and then for the others'.
    Duration catch_up_patience{};
    Duration straggler_patience{};

    /// This node's neighbours and control channels, as `lmp` numbers them.
    Table<lmp::ChannelIndex, ControlChannelId> control_channels;
    Table<lmp::NeighbourIndex, NodeId> neighbours;
    lmp::Settings lmp;

    const model::Network& plan() const { return plan_index->plan(); }
    const model::Timing& timing() const { return plan().timing; }
    const model::Node& self() const { return plan().nodes[node]; }

    /// 0 or 1, for the two ends of a link.
    std::size_t side_of(LinkId link, NodeId end) const { return plan().links[link].a == end ? 0 : 1; }
    lmp::ChannelIndex index_of(ControlChannelId channel) const;
    std::optional<LinkId> own_link(std::uint32_t wire_id) const;

    /// Fills `orders` with those of the decisions that concern this node.
    void pick_orders(const std::vector<Decision>& decisions, std::vector<Order>& orders) const;
};

}  // namespace relight::agent
