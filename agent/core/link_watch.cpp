#include "agent/core/link_watch.h"

#include <algorithm>

namespace relight::agent {
namespace {

constexpr auto loss_of_light = static_cast<std::size_t>(hal::Monitor::Kind::loss_of_light);
constexpr auto backward_defect = static_cast<std::size_t>(hal::Monitor::Kind::backward_defect);
constexpr auto degrade = static_cast<std::size_t>(hal::Monitor::Kind::degrade);

constexpr Detected::Cause causes[] = {Detected::Cause::loss_of_light, Detected::Cause::backward_defect,
                                      Detected::Cause::degrade};

}  // namespace

LinkWatch::LinkWatch(const NodeContext& context, NeighbourWatch& neighbours)
    : context_(context), neighbours_(neighbours) {
    for (const LinkId link : context.table->self().links)
        links_.push_back({link, FaultCycle(context.table->timing())});
}

void LinkWatch::on_signal(const hal::Signal& signal) {
    const auto watched = std::ranges::find(links_, signal.monitor.link(), &Watched::link);
    if (watched == links_.end()) return;

    const auto monitor = static_cast<std::size_t>(signal.monitor.kind);
    watched->unreadable[monitor] = signal.level == hal::Level::unknown;
    if (signal.level == hal::Level::unknown) return;
    watched->raised[monitor] = signal.level == hal::Level::raised;

    Condition sensed = watched->raised[degrade] ? Condition::degraded : Condition::ok;
    if (watched->raised[loss_of_light] || watched->raised[backward_defect]) sensed = Condition::failed;
    if (severity(sensed) > severity(watched->cycle.sensed())) {
        watched->detection = Event{signal.at, Detected{watched->link, causes[monitor]}};
    }
    watched->cycle.sense(sensed, signal.at);
}

void LinkWatch::review(bool active, Instant now, NextDeadline& deadline) {
    for (Watched& watched : links_) {
        steer_control_channel(watched, now, deadline);
        if (watched.detection) context_.shell.note(*std::exchange(watched.detection, std::nullopt));
        if (active) report(watched, now, deadline);
        follow_up(watched, now, deadline);
    }
}

/// No packet may cross a failed link, not even on a fibre that survives: min-delay leaves the link out. The
/// channel comes back halfway through the debounce, so that it is up by the time the repair is reported.
void LinkWatch::steer_control_channel(const Watched& watched, Instant now, NextDeadline& deadline) {
    const std::optional<ControlChannelId> channel =
        context_.table->plan().links[watched.link].control_channel;
    if (!channel) return;

    const FaultCycle& cycle = watched.cycle;
    if (cycle.sensed() == Condition::failed) return neighbours_.set_available(*channel, false, now);

    const bool reported = context_.database->condition(record_about(watched.link)) == Condition::failed;
    const Instant due = cycle.sensed_since() + (reported ? cycle.debounce() / 2 : 0us);
    if (due <= now) neighbours_.set_available(*channel, true, now);
    if (due > now) deadline.soon(due);
}

void LinkWatch::report(const Watched& watched, Instant now, NextDeadline& deadline) {
    FaultRecord record = record_about(watched.link);
    const NodeId neighbour = context_.table->plan().links[watched.link].other_end(record.origin);

    for (;;) {
        const FaultCycle::Step step = watched.cycle.next(context_.database->find(record));
        const bool improves = severity(step.condition) < severity(context_.database->condition(record));
        if (improves && std::ranges::count(watched.unreadable, true) > 0) return;
        if (step.due > now)
            return step.condition == Condition::ok ? deadline.later(step.due) : deadline.soon(step.due);

        // Those who wait a round trip over this link count on its control channel, unless told otherwise.
        const bool repairs = improves && context_.database->condition(record) == Condition::failed;
        if (repairs && !neighbours_.accounted_for(neighbour)) return;

        record.condition = step.condition;
        context_.originator.originate(record, improves ? now : step.due, now);
    }
}

void LinkWatch::follow_up(Watched& watched, Instant now, NextDeadline& deadline) {
    const bool dark = watched.raised[loss_of_light];
    if (std::exchange(watched.sends_backward_defect, dark) != dark) {
        context_.shell.send_backward_defect(watched.link, dark);
    }

    const Instant flapping_until = watched.cycle.flapping_until();
    if (flapping_until > now) deadline.later(flapping_until);
    context_.alarms.set({Alarm::Kind::link_flapping, watched.link.index}, flapping_until > now, now);
    context_.alarms.set({Alarm::Kind::detector_lost, watched.link.index},
                        std::ranges::count(watched.unreadable, true) > 0, now);
}

void LinkWatch::on_new_plan() {
    for (Watched& watched : links_) watched.cycle.retime(context_.table->timing());
}

bool LinkWatch::revert(LinkId link, Instant now) {
    const FaultRecord repaired = record_about(link);
    if (context_.database->condition(repaired) != Condition::recovering) return false;
    context_.originator.originate(repaired, now, now);
    return true;
}

}  // namespace relight::agent
