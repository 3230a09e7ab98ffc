#include "agent/core/timetable.h"

#include <algorithm>

#include "agent/core/wishes.h"
#include "timing/trec.h"

namespace relight::agent {
namespace {

std::optional<std::size_t> position_on(const model::Route& route, NodeId node) {
    const auto found = std::ranges::find(route.nodes, node);
    if (found == route.nodes.end()) return std::nullopt;
    return found - route.nodes.begin();
}

std::vector<hal::Connection> ready_batch(const Timetable& table, const std::vector<Order>& bundle) {
    std::vector<hal::Connection> batch;
    std::vector<Wish> wishes;
    for (const Order& order : bundle) {
        const Duty& duty = table.duties[order.duty];
        const model::Scheme scheme = duty.flow->scheme;
        if (scheme == model::Scheme::extra_traffic || scheme == model::Scheme::one_plus_one) return {};

        list_wishes(duty, order.placement, wishes);
        for (const Wish& wish : wishes) {
            if (wish.spare && !wish.adds() && !wish.drops()) batch.push_back(wish.connection);
        }
    }
    return batch;
}

/// Holds what the timetables of all nodes are made from.
class Preparation {
public:
    explicit Preparation(std::shared_ptr<const model::Network> plan)
        : catalogue_(std::make_shared<const Catalogue>(std::move(plan))),
          plan_(catalogue_->plan()),
          delays_(plan_),
          extra_(plan_),
          trecs_(delays_, extra_),
          bundles_(plan_.links.size()) {
        View view(plan_);
        for (const LinkId link : plan_.links.ids()) {
            Finding finding{.origin = plan_.links[link].a, .link = link, .condition = Condition::failed};
            view.apply(finding, {});
            decide(*catalogue_, view, bundles_[link]);
            finding.condition = Condition::ok;
            view.apply(finding, {});
        }

        Duration release{};
        for (const model::Node& node : plan_.nodes) release = std::max(release, node.timing.release);
        widest_wait_ = 2 * delays_.longest_flood() + release + plan_.timing.margin();

        // A head end reverts early by the travel along its working route.
        Duration travel{};
        for (const model::Lightpath& lightpath : plan_.lightpaths) {
            travel = std::max(travel, plan_.travel(lightpath.working));
        }
        reversion_wait_ = delays_.longest_intact_flood() + travel + plan_.timing.margin();
    }

    const model::Network& plan() const { return plan_; }

    std::shared_ptr<const Timetable> timetable_of(NodeId node) const {
        Timetable table{.catalogue = catalogue_,
                        .node = node,
                        .ports = model::NodePorts(plan_, node),
                        .intact_min_delays = delays_.min_to(node, std::nullopt),
                        .widest_wait = widest_wait_,
                        .reversion_wait = reversion_wait_,
                        .catch_up_patience = 2 * plan_.timing.hello_dead_interval,
                        .straggler_patience = plan_.timing.hello_interval};
        for (const FlowId flow : catalogue_->flows().ids()) add_duty(flow, table);
        table.duties.shrink_to_fit();

        table.bundles.resize(plan_.links.size());
        for (const LinkId id : plan_.links.ids()) {
            const model::Link& link = plan_.links[id];
            table.min_delays.add({delays_.min_between(link.a, node, id, table.intact_min_delays),
                                  delays_.min_between(link.b, node, id, table.intact_min_delays)});
            table.pick_orders(bundles_[id], table.bundles[id]);
            table.ready_batches.add(ready_batch(table, table.bundles[id]));
        }

        add_lmp_settings(table);
        return std::make_shared<const Timetable>(std::move(table));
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

    void add_duty(FlowId id, Timetable& table) const {
        const ListedFlow& flow = catalogue_->flows()[id];
        Duty duty{.id = id, .flow = &flow};
        if (const auto position = position_on(flow.working, table.node)) {
            const bool ends_here = table.node == flow.source() || table.node == flow.receiver();
            const Port client = ends_here ? table.ports.client(flow.lightpath) : Port();
            duty.position = *position;
            duty.home = connection_on(flow.working, *position, table.ports, {client, client});
            if (flow.scheme == model::Scheme::extra_traffic) {
                duty.legs.push_back(leg_of(duty, flow.working, *position, table));
            }
        }

        for (std::size_t index = 0; index < flow.segments.size(); ++index) {
            const model::Route& route = flow.segments[index].route;
            const auto position = position_on(route, table.node);
            if (!position) continue;
            Leg leg = leg_of(duty, route, *position, table);
            leg.segment = static_cast<std::uint8_t>(index);
            if (flow.scheme == model::Scheme::one_plus_one) {
                if (leg.role == Leg::Role::head) leg.connection.in = table.ports.bridge(flow.lightpath);
            } else if (leg.role != Leg::Role::transit || leg.carries_extra_traffic) {
                add_cues(flow, table.node, leg);
            }
            duty.legs.push_back(std::move(leg));
        }

        for (const Leg& leg : duty.legs) {
            table.longest_round_trip = std::max(table.longest_round_trip, leg.round_trip);
        }
        if (duty.home || !duty.legs.empty()) table.duties.add(std::move(duty));
    }

    Leg leg_of(const Duty& duty, const model::Route& route, std::size_t position,
               const Timetable& table) const {
        Leg leg{
            .route = &route,
            .carries_extra_traffic = extra_.rides_on(route),
            .connection = connection_on(route, position, table.ports, duty.home.value_or(hal::Connection{})),
            .round_trip = timing::round_trip_wait(plan_, route, 0),
            .round_trip_onward = timing::round_trip_wait(plan_, route, position)};
        if (position == 0) leg.role = Leg::Role::head;
        if (position == route.links.size()) leg.role = Leg::Role::tail;
        return leg;
    }

    void add_cues(const ListedFlow& flow, NodeId node, Leg& leg) const {
        const model::Segment& segment = flow.segments[leg.segment];
        const std::vector<RiskId>& contested = flow.claims[leg.segment].contested_under;
        const timing::End end = leg.role == Leg::Role::head ? timing::End::head : timing::End::tail;

        for (std::size_t hop = segment.first; hop < segment.last; ++hop) {
            const LinkId link = flow.working.links[hop];
            for (const NodeId origin : {flow.working.nodes[hop], flow.working.nodes[hop + 1]}) {
                const Duration trec = trecs_.trec(segment, end, {link, origin});
                for (const RiskId failure : delays_.risks().of(link)) {
                    if (std::ranges::binary_search(contested, failure) ||
                        !timing::decides(flow, segment, hop, delays_.risks()[failure]) ||
                        !trecs_.allows_for(segment, {link, origin}, failure)) {
                        continue;
                    }
                    leg.cues.push_back({link, origin, failure, delays_.min_from(origin, link)[node], trec});
                }
            }
        }
    }

    void add_lmp_settings(Timetable& table) const {
        lmp::Settings& settings = table.lmp;
        settings.router = table.self().router_id;
        settings.plan = plan_.digest.value_or(Digest{});
        settings.hello_interval = plan_.timing.hello_interval;
        settings.hello_dead_interval = plan_.timing.hello_dead_interval;
        settings.retransmit = plan_.timing.retransmit;

        const auto index_of = [&](NodeId neighbour) {
            const auto found = std::ranges::find(table.neighbours, neighbour);
            if (found != table.neighbours.end()) return lmp::NeighbourIndex(found - table.neighbours.begin());
            settings.neighbours.add({.router = plan_.nodes[neighbour].router_id});
            return table.neighbours.add(neighbour);
        };
        for (const ControlChannelId id : table.self().control_channels) {
            const NodeId neighbour = plan_.control_channels[id].other_end(table.node);
            const std::optional<LinkId> link = plan_.control_channels[id].link;
            table.control_channels.add(id);
            settings.channels.add({.neighbour = index_of(neighbour),
                                   .id = id.index + 1,
                                   .te_link = link ? plan_.links[*link].wire_id : 0});
        }
        for (const LinkId id : table.self().links) {
            const model::Link& link = plan_.links[id];
            settings.te_links.push_back({.neighbour = index_of(link.other_end(table.node)),
                                         .id = link.wire_id,
                                         .channels = link.channels});
        }
    }

    std::shared_ptr<const Catalogue> catalogue_;
    const model::Network& plan_;
    timing::Delays delays_;
    timing::ExtraTraffic extra_;
    timing::Trecs trecs_;
    Table<LinkId, std::vector<Decision>> bundles_;
    Duration widest_wait_{};
    Duration reversion_wait_{};
};

}  // namespace

lmp::ChannelIndex Timetable::index_of(ControlChannelId channel) const {
    return lmp::ChannelIndex(std::ranges::find(control_channels, channel) - control_channels.begin());
}

std::optional<LinkId> Timetable::own_link(std::uint32_t wire_id) const {
    for (const LinkId link : self().links) {
        if (plan().links[link].wire_id == wire_id) return link;
    }
    return std::nullopt;
}

void Timetable::pick_orders(const std::vector<Decision>& decisions, std::vector<Order>& orders) const {
    orders.clear();
    auto duty = duties.begin();
    for (const Decision& decision : decisions) {
        duty = std::ranges::lower_bound(duty, duties.end(), decision.flow, {}, &Duty::id);
        if (duty == duties.end()) return;
        if (duty->id == decision.flow) orders.push_back({DutyId(duty - duties.begin()), decision.placement});
    }
}

std::shared_ptr<const Timetable> prepare(std::shared_ptr<const model::Network> plan, NodeId node) {
    return Preparation(std::move(plan)).timetable_of(node);
}

Table<NodeId, std::shared_ptr<const Timetable>> prepare_all(std::shared_ptr<const model::Network> plan) {
    const Preparation preparation(std::move(plan));
    Table<NodeId, std::shared_ptr<const Timetable>> timetables;
    for (const NodeId node : preparation.plan().nodes.ids()) timetables.add(preparation.timetable_of(node));
    return timetables;
}

}  // namespace relight::agent
