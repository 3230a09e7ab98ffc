#include "agent/core/fabric_watch.h"

#include <algorithm>
#include <set>
#include <utility>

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
    port_faults_.assign(faults.begin(), faults.end());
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

bool FabricWatch::is_bad(Port port, bool is_output) const {
    return std::ranges::any_of(port_faults_, [&](const hal::PortFault& fault) {
        return fault.port == port && fault.is_output == is_output;
    });
}

bool FabricWatch::has_bad_client_port(const FlowStatus& flow) const {
    return !port_faults_.empty() &&
           is_bad(context_.table->ports.client(flow.lightpath), flow.receiver == context_.table->node);
}

/// A bad port has its own alarm and record, and says nothing of the other ports.
bool FabricWatch::on_completions(std::span<const hal::Completion> completions) {
    for (const hal::Completion& completion : completions) {
        if (completion.outcome == hal::Completion::Outcome::refused &&
            !is_bad(completion.connection.in, false) && !is_bad(completion.connection.out, true))
            return !std::exchange(refuses_, true);
    }
    return false;
}

/// Whether a flow on protection might have come through this node, and goes another way.
bool FabricWatch::is_passed_over() const {
    const PlanIndex& index = *context_.table->plan_index;
    std::vector<Decision> decisions;
    decide(index, *context_.database, decisions);
    for (const Decision& decision : decisions) {
        const model::Selection& taken = decision.placement.selection;
        const ListedFlow& flow = index.flows()[decision.flow];
        for (std::size_t segment = 0; !taken.empty() && segment < flow.segments.size(); ++segment) {
            const std::span<const NodeId> nodes = flow.segments[segment].route.nodes;
            if (std::ranges::count(taken, segment) == 0 &&
                std::ranges::count(nodes.subspan(1, nodes.size() - 2), context_.table->node) > 0)
                return true;
        }
    }
    return false;
}

Condition FabricWatch::condition(Condition reported) const {
    if (context_.alarms.stands({Alarm::Kind::fabric_lost})) return Condition::failed;
    if (refuses_ || context_.alarms.stands({Alarm::Kind::fabric_stuck})) return Condition::degraded;
    if (reported != Condition::degraded && reported != Condition::recovering) return Condition::ok;

    // Its alarm also ends when the light has gone another way. An `ok` would bring that light back, to be
    // refused again.
    return is_passed_over() ? Condition::recovering : Condition::ok;
}

void FabricWatch::report(Instant now, NextDeadline& deadline) {
    const Condition reported = context_.database->fabric_of(context_.table->node);
    const Condition found = condition(reported);
    if (found == reported) return;

    if (severity(found) < severity(reported)) {
        if (last_found_ + least_between_returns > now)
            return deadline.soon(last_found_ + least_between_returns);
        last_found_ = now;
    }
    context_.originator.originate({.origin = context_.table->node, .kind = Kind::fabric, .condition = found},
                                  now, now);
}

void FabricWatch::review(bool active, const CrossConnectTable& fabric, Instant now, NextDeadline& deadline) {
    if (fabric.at_rest() && !fabric.in_doubt()) refuses_ = false;
    if (active) report(now, deadline);

    const Instant calm = last_unasked_change_ + contest_memory;
    if (calm > now) deadline.later(calm);
    if (calm <= now) context_.alarms.set({Alarm::Kind::fabric_contested}, false, now);
}

}  // namespace relight::agent
