#include "agent/core/protection_table.h"

#include <algorithm>

#include "agent/core/cross_connects.h"
#include "timing/trec.h"

namespace relight::agent {
namespace {

std::optional<std::size_t> position_on(const model::Route& route, NodeId node) {
    const auto found = std::ranges::find(route.nodes, node);
    if (found == route.nodes.end()) return std::nullopt;
    return found - route.nodes.begin();
}

std::vector<hal::Connection> ready_batch(const ProtectionTable& table, const std::vector<Order>& bundle) {
    std::vector<hal::Connection> batch;
    std::vector<CrossConnect> cross_connects;
    for (const Order& order : bundle) {
        const LocalFlow& local = table.local_flows[order.local];
        const model::Scheme scheme = local.flow->scheme;
        if (scheme == model::Scheme::extra_traffic || scheme == model::Scheme::one_plus_one) return {};

        list_cross_connects(local, order.placement, cross_connects);
        for (const CrossConnect& wanted : cross_connects) {
            if (wanted.spare && !wanted.adds() && !wanted.drops()) batch.push_back(wanted.connection);
        }
    }
    return batch;
}

/// Holds what the protection tables of all nodes are made from.
class Preparation {
public:
    explicit Preparation(std::shared_ptr<const model::Network> plan)
        : plan_index_(std::make_shared<const PlanIndex>(std::move(plan))),
          plan_(plan_index_->plan()),
          delays_(plan_),
          extra_(plan_),
          trecs_(delays_, extra_),
          bundles_(plan_.links.size()) {
        FaultDatabase database(plan_);
        for (const LinkId link : plan_.links.ids()) {
            FaultRecord record{.origin = plan_.links[link].a, .link = link, .condition = Condition::failed};
            database.apply(record, {});
            decide(*plan_index_, database, bundles_[link]);
            record.condition = Condition::ok;
            database.apply(record, {});
        }

        widest_wait_ = timing::widest_wait(delays_);
        reversion_wait_ = timing::reversion_wait(delays_);
    }

    const model::Network& plan() const { return plan_; }

    std::shared_ptr<const ProtectionTable> table_of(NodeId node) const {
        ProtectionTable table{
            .plan_index = plan_index_,
            .node = node,
            .ports = model::NodePorts(plan_, node),
            .intact_min_delays = delays_.min_to(node, std::nullopt),
            .widest_wait = widest_wait_,
            .reversion_wait = reversion_wait_,
            .grant_patience = plan_.timing.bound + plan_.timing.hold_off + plan_.timing.hello_dead_interval,
            .catch_up_patience = 2 * plan_.timing.hello_dead_interval,
            .straggler_patience = plan_.timing.hello_interval};
        for (const FlowId flow : plan_index_->flows().ids()) add_local_flow(flow, table);
        table.local_flows.shrink_to_fit();

        const timing::Row intact_max_delays = delays_.intact_max_to(node);
        table.bundles.resize(plan_.links.size());
        for (const LinkId id : plan_.links.ids()) {
            const model::Link& link = plan_.links[id];
            table.min_delays.add({delays_.min_between(link.a, node, id, table.intact_min_delays),
                                  delays_.min_between(link.b, node, id, table.intact_min_delays)});
            table.max_delays.add({delays_.max_between(link.a, node, id, intact_max_delays),
                                  delays_.max_between(link.b, node, id, intact_max_delays)});
            table.pick_orders(bundles_[id], table.bundles[id]);
            table.ready_batches.add(plan_.timing.interlock ? std::vector<hal::Connection>()
                                                           : ready_batch(table, table.bundles[id]));
        }

        add_lmp_settings(table);
        return std::make_shared<const ProtectionTable>(std::move(table));
    }

private:
    /// The ports by which a route enters and leaves a node; beyond its ends, those of `otherwise`.
    static hal::Connection connection_on(const model::Route& route, std::size_t position,
                                         const model::NodePorts& ports, hal::Connection otherwise) {
        if (position > 0) otherwise.in = ports.line(route.links[position - 1], route.channels[position - 1]);
        if (position < route.links.size())
            otherwise.out = ports.line(route.links[position], route.channels[position]);
        return otherwise;
    }

    void add_local_flow(FlowId id, ProtectionTable& table) const {
        const ListedFlow& flow = plan_index_->flows()[id];
        LocalFlow local{.id = id, .flow = &flow};
        if (const auto position = position_on(flow.working, table.node)) {
            const bool ends_here = table.node == flow.source() || table.node == flow.receiver();
            const Port client = ends_here ? table.ports.client(flow.lightpath) : Port();
            local.position = *position;
            local.working = connection_on(flow.working, *position, table.ports, {client, client});
            if (flow.scheme == model::Scheme::extra_traffic) {
                local.hops.push_back(hop_of(local, flow.working, *position, table));
            }
        }

        for (std::size_t index = 0; index < flow.segments.size(); ++index) {
            const model::Route& route = flow.segments[index].route;
            const auto position = position_on(route, table.node);
            if (!position) continue;
            ProtectionHop hop = hop_of(local, route, *position, table);
            hop.segment = static_cast<std::uint8_t>(index);
            if (flow.scheme == model::Scheme::one_plus_one) {
                if (hop.role == ProtectionHop::Role::head)
                    hop.connection.in = table.ports.bridge(flow.lightpath);
            } else if (hop.role != ProtectionHop::Role::transit || hop.carries_extra_traffic) {
                add_start_entries(flow, table.node, hop);
            }
            local.hops.push_back(std::move(hop));
        }

        for (const ProtectionHop& hop : local.hops) {
            table.longest_round_trip = std::max(table.longest_round_trip, hop.round_trip);
        }
        if (local.working || !local.hops.empty()) table.local_flows.add(std::move(local));
    }

    ProtectionHop hop_of(const LocalFlow& local, const model::Route& route, std::size_t position,
                         const ProtectionTable& table) const {
        ProtectionHop hop{.route = &route,
                          .carries_extra_traffic = extra_.rides_on(route),
                          .connection = connection_on(route, position, table.ports,
                                                      local.working.value_or(hal::Connection{})),
                          .round_trip = timing::round_trip_wait(plan_, route, 0),
                          .round_trip_onward = timing::round_trip_wait(plan_, route, position)};
        if (position == 0) hop.role = ProtectionHop::Role::head;
        if (position == route.links.size()) hop.role = ProtectionHop::Role::tail;
        return hop;
    }

    void add_start_entries(const ListedFlow& flow, NodeId node, ProtectionHop& hop) const {
        const model::Segment& segment = flow.segments[hop.segment];
        const std::vector<RiskId>& contested = flow.reservations[hop.segment].contested_under;
        const timing::End end = hop.role == ProtectionHop::Role::head ? timing::End::head : timing::End::tail;

        for (std::size_t span = segment.first; span < segment.last; ++span) {
            const LinkId link = flow.working.links[span];
            for (const NodeId origin : {flow.working.nodes[span], flow.working.nodes[span + 1]}) {
                const Duration trec = trecs_.trec(segment, end, {link, origin});
                for (const RiskId failure : delays_.risks().of(link)) {
                    // Where the interlock keeps the order, any report can count a fixed Trec.
                    const bool applies = (plan_.timing.interlock && plan_.timing.trec) ||
                                         (!std::ranges::binary_search(contested, failure) &&
                                          timing::decides(flow, segment, span, delays_.risks()[failure]));
                    if (!applies || !trecs_.allows_for(segment, {link, origin}, failure)) {
                        continue;
                    }
                    hop.start_entries.push_back(
                        {link, origin, failure, delays_.min_from(origin, link)[node], trec});
                }
            }
        }
    }

    void add_lmp_settings(ProtectionTable& table) const {
        lmp::Settings& settings = table.lmp;
        settings.router = table.self().router_id;
        settings.plan = plan_.digest.value_or(Digest{});
        settings.hello_interval = plan_.timing.hello_interval;
        settings.hello_dead_interval = plan_.timing.hello_dead_interval;
        settings.interlock = plan_.timing.interlock;
        settings.retransmit = plan_.timing.retransmit;

        const auto index_of = [&](NodeId neighbour) {
            const auto found = std::ranges::find(table.neighbours, neighbour);
            if (found != table.neighbours.end()) return lmp::NeighbourIndex(found - table.neighbours.begin());
            settings.neighbours.add({.router = plan_.nodes[neighbour].router_id,
                                     .plain = plan_.nodes[neighbour].plain_lmp || table.self().plain_lmp});
            return table.neighbours.add(neighbour);
        };
        for (const ControlChannelId id : table.self().control_channels) {
            const NodeId neighbour = plan_.control_channels[id].other_end(table.node);
            const std::optional<LinkId> link = plan_.control_channels[id].link;
            table.control_channels.add(id);
            settings.channels.add({.neighbour = index_of(neighbour),
                                   .id = id.index + 1,
                                   .te_link = link ? plan_.links[*link].wire_id : 0,
                                   .mbit_s = plan_.control_channels[id].mbit_s,
                                   .name = plan_.control_channels[id].name});
        }
        for (const LinkId id : table.self().links) {
            const model::Link& link = plan_.links[id];
            settings.te_links.push_back(
                te_link(table, id, index_of(link.other_end(table.node)), link.plain_ids));
            if (const model::LineSystem* system = link.line_system_at(table.node))
                settings.line_systems.push_back(te_link(table, id, index_of(system->node), system->ids));
        }

        // In a simulation an agent stands in for a line system too.
        if (!table.self().plain_lmp) return;
        for (const LinkId id : plan_.links.ids()) {
            for (const model::LineSystem& system : plan_.links[id].line_systems) {
                if (system.node == table.node)
                    settings.line_systems.push_back(te_link(table, id, index_of(system.at), system.ids));
            }
        }
    }

    lmp::TeLinkSettings te_link(const ProtectionTable& table, LinkId id, lmp::NeighbourIndex neighbour,
                                const PlainIds& plain_ids) const {
        const model::Link& link = plan_.links[id];
        lmp::TeLinkSettings settings{.neighbour = neighbour, .id = link.wire_id, .channels = link.channels};
        settings.local = table.self().plain_lmp ? plain_ids.theirs : plain_ids.ours;
        settings.remote = table.self().plain_lmp ? plain_ids.ours : plain_ids.theirs;

        settings.allocated.resize(link.channels);
        const auto allocate = [&](const model::Route& route) {
            for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
                if (route.links[hop] == id) settings.allocated[route.channels[hop] - 1] = true;
            }
        };
        for (const LocalFlow& local : table.local_flows) {
            allocate(local.flow->working);
            if (local.flow->scheme != model::Scheme::one_plus_one) continue;
            for (const model::Segment& segment : local.flow->segments) allocate(segment.route);
        }
        return settings;
    }

    std::shared_ptr<const PlanIndex> plan_index_;
    const model::Network& plan_;
    timing::Delays delays_;
    timing::ExtraTraffic extra_;
    timing::Trecs trecs_;
    Table<LinkId, std::vector<Decision>> bundles_;
    Duration widest_wait_{};
    Duration reversion_wait_{};
};

}  // namespace

lmp::ChannelIndex ProtectionTable::index_of(ControlChannelId channel) const {
    return lmp::ChannelIndex(std::ranges::find(control_channels, channel) - control_channels.begin());
}

std::optional<LinkId> ProtectionTable::own_link(std::uint32_t wire_id) const {
    for (const LinkId link : self().links) {
        if (plan().links[link].wire_id == wire_id) return link;
    }
    return std::nullopt;
}

void ProtectionTable::pick_orders(const std::vector<Decision>& decisions, std::vector<Order>& orders) const {
    orders.clear();
    auto local = local_flows.begin();
    for (const Decision& decision : decisions) {
        local = std::ranges::lower_bound(local, local_flows.end(), decision.flow, {}, &LocalFlow::id);
        if (local == local_flows.end()) return;
        if (local->id == decision.flow)
            orders.push_back({LocalFlowId(local - local_flows.begin()), decision.placement});
    }
}

std::shared_ptr<const ProtectionTable> prepare(std::shared_ptr<const model::Network> plan, NodeId node) {
    return Preparation(std::move(plan)).table_of(node);
}

Table<NodeId, std::shared_ptr<const ProtectionTable>> prepare_all(
    std::shared_ptr<const model::Network> plan) {
    const Preparation preparation(std::move(plan));
    Table<NodeId, std::shared_ptr<const ProtectionTable>> tables;
    for (const NodeId node : preparation.plan().nodes.ids()) tables.add(preparation.table_of(node));
    return tables;
}

}  // namespace relight::agent
