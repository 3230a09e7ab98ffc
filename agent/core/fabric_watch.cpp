#include "agent/core/fabric_watch.h"

#include <set>

namespace relight::agent {
namespace {

/// One unasked change may be a slip of the hand. A second within this time is somebody's habit.
constexpr Duration contest_memory = 1min;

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

void FabricWatch::review(Instant now, NextDeadline& deadline) {
    const Instant calm = last_unasked_change_ + contest_memory;
    if (calm > now) deadline.later(calm);
    if (calm <= now) context_.alarms.set({Alarm::Kind::fabric_contested}, false, now);
}

}  // namespace relight::agent
