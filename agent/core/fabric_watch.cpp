#include "agent/core/fabric_watch.h"

#include <set>

namespace relight::agent {
namespace {

/// One unasked change may be a slip of the hand. A second within this time is somebody's habit.
constexpr Duration contest_memory = 1min;

/// Bounds the floods of a fabric that comes and goes.
constexpr Duration least_between_returns = 1s;

}  // namespace

Alarm alarm_about(const model::Termination& port) {
    if (port.kind == model::Termination::Kind::line)
        return {Alarm::Kind::port_failed, port.link.index, port.channel};
    return {Alarm::Kind::port_failed, port.lightpath.index};
}

void FabricWatch::on_port_faults(std::span<const hal::PortFault> faults, Instant now) {
    std::set<Alarm> standing;
    for (const hal::PortFault& fault : faults)
        standing.insert(alarm_about(context_.table->ports[fault.port]));

    for (const Alarm alarm : std::vector(context_.alarms.active())) {
        if (alarm.kind == Alarm::Kind::port_failed && !standing.contains(alarm))
            context_.alarms.set(alarm, false, now);
    }
    for (const Alarm alarm : standing) context_.alarms.set(alarm, true, now);
}

void FabricWatch::on_unasked_changes(Instant now) {
    if (std::exchange(last_unasked_change_, now) + contest_memory > now)
        context_.alarms.set({Alarm::Kind::fabric_contested}, true, now);
}

void FabricWatch::report(Instant now, NextDeadline& deadline) {
    const bool lost = context_.alarms.stands({Alarm::Kind::fabric_lost});
    if (lost == (context_.database->lost_fabric_of(context_.table->node) != nullptr)) return;
    if (!lost && last_found_ + least_between_returns > now)
        return deadline.soon(last_found_ + least_between_returns);

    if (!lost) last_found_ = now;
    context_.originator.originate({.origin = context_.table->node,
                                   .kind = Kind::fabric,
                                   .condition = lost ? Condition::failed : Condition::ok},
                                  now, now);
}

void FabricWatch::review(bool active, Instant now, NextDeadline& deadline) {
    if (active) report(now, deadline);

    const Instant calm = last_unasked_change_ + contest_memory;
    if (calm > now) deadline.later(calm);
    if (calm <= now) context_.alarms.set({Alarm::Kind::fabric_contested}, false, now);
}

}  // namespace relight::agent
