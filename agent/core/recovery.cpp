#include "agent/core/recovery.h"

#include <algorithm>
#include <set>

#include "timing/delays.h"

namespace relight::agent {
namespace {

/// The link that every finding says has failed, if there is nothing else in the view.
std::optional<LinkId> single_failure(const View& view) {
    if (view.entries().empty()) return std::nullopt;
    const LinkId link = view.entries().front().finding.link;
    for (const View::Entry& entry : view.entries()) {
        const Finding& finding = entry.finding;
        if (finding.kind != Kind::link || finding.link != link || finding.condition != Condition::failed) {
            return std::nullopt;
        }
    }
    return link;
}

FlowStatus::State flow_state(const Placement& placement, bool waits) {
    if (placement.is_cut()) return FlowStatus::State::unprotected_fault;
    if (placement.state == Placement::State::preempted) return FlowStatus::State::preempted;
    if (waits) return FlowStatus::State::switching;
    return placement.state == Placement::State::protection ? FlowStatus::State::protection
                                                           : FlowStatus::State::working;
}

}  // namespace

Recovery::Recovery(std::shared_ptr<const Timetable> timetable, const Station& station)
    : timetable_(std::move(timetable)),
      alarms_(station.alarms),
      mirrors_(table_, station.shell, alarms_),
      switching_(table_, gates_, mirrors_, station.shell, alarms_),
      channels_(station, table_.ports.size(), switching_, mirrors_) {}

void Recovery::take_in(const Finding& finding, Instant notified, Instant now) {
    const bool reverts = finding.kind != Kind::neighbour && finding.condition == Condition::ok;
    gates_.note(finding, notified, reverts ? table_.reversion_wait : 0us, now);
    view_.apply(finding, notified);
    news_ = std::max(news_, reverts ? News::reversion : News::other);
}

void Recovery::on_connections(std::span<const hal::Connection> connections, Instant now) {
    if (!mirrors_.on_connections(connections, now)) return;
    gates_.disturb(now);
    must_reconcile_ = true;
}

void Recovery::drive(Instant now, Agenda& agenda) {
    if (!begun_) {
        if (!mirrors_.known()) return;
        begun_ = true;
        news_ = News::none;
        gates_.open(now);
        gates_.on_view_changed();
        switching_.begin(orders(), now);
    }

    if (news_ != News::none) give_orders(now);
    if (std::exchange(must_reconcile_, false)) switching_.reconcile();
    switching_.drive(now);
    channels_.sweep(now, agenda);
}

void Recovery::give_orders(Instant now) {
    gates_.on_view_changed();
    if (std::exchange(news_, News::none) == News::reversion) {
        Start start = gates_.latest();
        start.trec = table_.reversion_wait;
        switching_.follow_from(orders(), start);
    } else {
        const std::optional<LinkId> link = single_failure(view_);
        if (link && !must_reconcile_) switching_.hurry(table_.ready_batches[*link], now);
        switching_.follow(orders(), now);
    }
    if (view_.entries().empty()) alarms_.set({Alarm::Kind::start_time_missed}, false, now);
}

std::span<const Order> Recovery::orders() {
    if (const std::optional<LinkId> link = single_failure(view_)) return table_.bundles[*link];
    decide(*table_.catalogue, view_, decisions_);
    table_.pick_orders(decisions_, orders_);
    return orders_;
}

void Recovery::hand_over(const Timetable& next, Instant now) {
    using PortKind = model::Termination::Kind;
    std::set<std::pair<PortKind, std::string_view>> clients;
    for (const model::Termination& port : next.ports.all()) {
        if (port.kind != PortKind::line)
            clients.emplace(port.kind, next.plan().lightpaths[port.lightpath].name);
    }
    const auto stays = [&](Port id) {
        const model::Termination& port = table_.ports[id];
        if (port.kind == PortKind::line) return port.channel <= next.plan().links[port.link].channels;
        return clients.contains({port.kind, table_.plan().lightpaths[port.lightpath].name});
    };
    for (const hal::Connection connection : mirrors_.connections()) {
        if (!stays(connection.in) || !stays(connection.out)) mirrors_.disconnect(connection);
    }
    mirrors_.command(now);

    for (const Alarm alarm : std::vector(alarms_.standing())) {
        const bool goes_with_plan =
            alarm.kind <= Alarm::Kind::transmitter_dark || alarm.kind == Alarm::Kind::port_detector_lost;
        if (goes_with_plan) alarms_.set(alarm, false, now);
    }
}

bool Recovery::settled(Instant now) const {
    return now >= gates_.calm_from() && switching_.next_deadline() == never && mirrors_.settled();
}

void Recovery::describe(Status& status) const {
    status.connections = mirrors_.connections();
    for (const View::Entry& entry : view_.entries()) status.findings.push_back(entry.finding);

    for (const DutyId id : table_.duties.ids()) {
        const ListedFlow& flow = *table_.duties[id].flow;
        if (flow.source() != table_.node && flow.receiver() != table_.node) continue;
        status.flows.push_back({flow.lightpath, flow.source(), flow.receiver(),
                                flow_state(switching_.placement(id), switching_.waits(id))});
    }

    for (const LinkId id : table_.plan().links.ids()) {
        for (const NodeId origin : {table_.plan().links[id].a, table_.plan().links[id].b}) {
            const Duration min_delay = table_.min_delays[id][table_.side_of(id, origin)];
            if (min_delay != timing::unreachable) status.delays.push_back({id, origin, min_delay});
        }
    }
}

}  // namespace relight::agent
