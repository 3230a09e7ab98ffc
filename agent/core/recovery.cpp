#include "agent/core/recovery.h"

#include <algorithm>
#include <set>

#include "agent/core/interlock.h"
#include "agent/core/time_alone.h"
#include "timing/delays.h"

namespace relight::agent {
namespace {

/// The link that every record says has failed, if there is nothing else in the fault database.
std::optional<LinkId> single_failure(const FaultDatabase& database) {
    if (database.entries().empty()) return std::nullopt;
    const LinkId link = database.entries().front().record.link;
    for (const FaultDatabase::Entry& entry : database.entries()) {
        const FaultRecord& record = entry.record;
        if (record.kind != Kind::link || record.link != link || record.condition != Condition::failed) {
            return std::nullopt;
        }
    }
    return link;
}

std::unique_ptr<SwitchPolicy> policy_for(const ProtectionTable& table, const FaultDatabase& database,
                                         const SwitchTiming& timing, CrossConnectTable& fabric,
                                         lmp::Speaker& speaker) {
    if (table.timing().interlock)
        return std::make_unique<Interlock>(table, database, timing, fabric, speaker);
    return std::make_unique<TimeAlone>(table, database, timing);
}

bool has_line(const ProtectionTable& next, const ProtectionTable& running, const model::Termination& line) {
    const std::optional<LinkId> link = next.own_link(running.plan().links[line.link].wire_id);
    return link && line.channel <= next.plan().links[*link].channels;
}

FlowStatus::State flow_state(const Placement& placement, bool waits) {
    if (placement.is_cut()) return FlowStatus::State::unprotected_fault;
    if (placement.state == Placement::State::preempted) return FlowStatus::State::preempted;
    if (waits) return FlowStatus::State::switching;
    return placement.state == Placement::State::protection ? FlowStatus::State::protection
                                                           : FlowStatus::State::working;
}

}  // namespace

Recovery::Recovery(std::shared_ptr<const ProtectionTable> table, const NodeContext& context)
    : shared_table_(std::move(table)),
      alarms_(context.alarms),
      fabric_(table_, context.shell, alarms_),
      policy_(policy_for(table_, database_, timing_, fabric_, context.speaker)),
      switching_(table_, timing_, *policy_, fabric_, context.shell, alarms_),
      channels_(context, table_.ports.size(), switching_, fabric_) {}

void Recovery::take_in(const FaultRecord& record, Instant notified, Instant now) {
    const bool reverts =
        record.kind != Kind::neighbour && record.kind != Kind::fabric && record.condition == Condition::ok;
    policy_->on_record(record, now);
    timing_.note(record, notified, reverts ? table_.reversion_wait : 0us, now);
    database_.apply(record, notified);
    news_ = std::max(news_, reverts ? News::reversion : News::other);
}

void Recovery::on_connections(std::span<const hal::Connection> connections, Instant now) {
    const bool was_lost = !fabric_.known();
    if (!fabric_.on_connections(connections, now) && !was_lost) return;
    policy_->on_fabric_differs(now);
    timing_.disturb(now);
    must_reconcile_ = true;
}

void Recovery::on_grant(std::uint32_t te_link, Channel channel) {
    const std::optional<LinkId> link = table_.own_link(te_link);
    if (link && channel <= table_.plan().links[*link].channels)
        policy_->on_grant(table_.ports.line(*link, channel));
}

void Recovery::drive(Instant now, NextDeadline& deadline) {
    if (!begun_) {
        if (!fabric_.known()) return;
        begun_ = true;
        news_ = News::none;
        policy_->open(now);
        timing_.open(now);
        timing_.on_database_changed();
        switching_.begin(orders(), now);
    }

    if (news_ != News::none) give_orders(now);
    if (std::exchange(must_reconcile_, false)) switching_.reconcile();
    switching_.drive(now);
    channels_.sweep(now, deadline);
}

void Recovery::give_orders(Instant now) {
    timing_.on_database_changed();
    if (std::exchange(news_, News::none) == News::reversion) {
        Start start = timing_.latest();
        start.trec = table_.reversion_wait;
        switching_.follow_from(orders(), start);
    } else {
        const std::optional<LinkId> link = single_failure(database_);
        if (link && !must_reconcile_) switching_.fast_path(table_.ready_batches[*link], now);
        switching_.follow(link ? table_.bundles[*link] : orders(), now);
    }
    if (database_.entries().empty()) alarms_.set({Alarm::Kind::start_time_missed}, false, now);
}

std::span<const Order> Recovery::orders() {
    if (const std::optional<LinkId> link = single_failure(database_)) return table_.bundles[*link];
    decide(*table_.plan_index, database_, decisions_);
    table_.pick_orders(decisions_, orders_);
    return orders_;
}

bool Recovery::leave_melgs(const ProtectionTable& next, Instant now) {
    bool dark = true;
    for (const Port output : table_.ports.all().ids()) {
        const model::Termination& port = table_.ports[output];
        if (!next.timing().interlock || port.kind != model::Termination::Kind::line ||
            table_.plan().links[port.link].melgs.empty() || has_line(next, table_, port))
            continue;
        if (const std::optional<Port> input = fabric_.input_of(output)) fabric_.disconnect({*input, output});
        dark = dark && fabric_.known() && !fabric_.any_feed_of(output, [](Port) { return true; });
    }
    fabric_.command(now);
    return dark;
}

void Recovery::hand_over(const ProtectionTable& next, Instant now) {
    using PortKind = model::Termination::Kind;
    std::set<std::pair<PortKind, std::string_view>> clients;
    for (const model::Termination& port : next.ports.all()) {
        if (port.kind != PortKind::line)
            clients.emplace(port.kind, next.plan().lightpaths[port.lightpath].name);
    }
    const auto stays = [&](Port id) {
        const model::Termination& port = table_.ports[id];
        if (port.kind == PortKind::line) return has_line(next, table_, port);
        return clients.contains({port.kind, table_.plan().lightpaths[port.lightpath].name});
    };
    for (const hal::Connection connection : fabric_.connections()) {
        if (!stays(connection.in) || !stays(connection.out)) fabric_.disconnect(connection);
    }
    fabric_.command(now);

    for (const Alarm alarm : std::vector(alarms_.active())) {
        const bool goes_with_plan =
            alarm.kind <= Alarm::Kind::transmitter_dark || alarm.kind == Alarm::Kind::port_detector_lost;
        if (goes_with_plan) alarms_.set(alarm, false, now);
    }
}

bool Recovery::settled(Instant now) const {
    return now >= policy_->calm_from() && switching_.next_deadline() == never && fabric_.settled();
}

void Recovery::describe(Status& status, Instant now) const {
    switching_.describe(status, now);
    policy_->describe(status);
    status.connections = fabric_.connections();
    std::set<LightpathId> unconfirmed;
    for (const hal::Connection connection : status.connections) {
        if (fabric_.has_confirmed(connection.out)) continue;
        status.unconfirmed.push_back(connection);
        for (const model::Termination& port : {table_.ports[connection.in], table_.ports[connection.out]}) {
            if (port.kind != model::Termination::Kind::line) unconfirmed.insert(port.lightpath);
        }
    }
    for (const FaultDatabase::Entry& entry : database_.entries()) status.records.push_back(entry.record);

    for (const LocalFlowId id : table_.local_flows.ids()) {
        const ListedFlow& flow = *table_.local_flows[id].flow;
        if (flow.source() != table_.node && flow.receiver() != table_.node) continue;
        status.flows.push_back({flow.lightpath, flow.source(), flow.receiver(),
                                flow_state(switching_.placement(id),
                                           switching_.waits(id) || unconfirmed.contains(flow.lightpath))});
    }

    for (const LinkId id : table_.plan().links.ids()) {
        for (const NodeId origin : {table_.plan().links[id].a, table_.plan().links[id].b}) {
            const Duration min_delay = table_.min_delays[id][table_.side_of(id, origin)];
            if (min_delay != timing::unreachable) status.delays.push_back({id, origin, min_delay});
        }
    }
}

}  // namespace relight::agent
