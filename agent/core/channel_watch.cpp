#include "agent/core/channel_watch.h"

#include <algorithm>

namespace relight::agent {
namespace {

/// How often a neighbour is asked again about an input that stays dark.
constexpr Duration ask_again_after = 1s;

}  // namespace

ChannelWatch::ChannelWatch(const NodeContext& context, std::size_t ports, const Switching& switching,
                           const CrossConnectTable& fabric)
    : context_(context), switching_(switching), fabric_(fabric), ports_(ports) {
    to_ask_.reserve(ports);
}

void ChannelWatch::on_signal(const hal::Signal& signal, Instant now) {
    const Port port = signal.monitor.port();
    if (port.index >= ports_.size()) return;
    const model::Termination& termination = context_.table->ports[port];
    const bool dark = signal.level == hal::Level::raised;
    Light& light = ports_[port];

    const bool unknown = signal.level == hal::Level::unknown;
    if (unknown ? unreadable_.insert(signal.monitor).second : unreadable_.erase(signal.monitor) > 0)
        context_.alarms.set({Alarm::Kind::port_detector_lost}, !unreadable_.empty(), now);

    if (signal.monitor.kind == hal::Monitor::Kind::dark_receiver) {
        if (termination.kind != model::Termination::Kind::client) return;
        light.receiver_dark = dark;
        if (dark) receiver_change_ = now;
        if (!dark)
            context_.alarms.set({Alarm::Kind::no_light_on_protection, termination.lightpath.index}, false,
                                now);
        return;
    }

    if (std::exchange(light.input, signal.level) == signal.level) return;
    light.dark_since = dark ? signal.at : never;
    light.asked = long_ago;
    if (termination.kind == model::Termination::Kind::client) {
        const model::Lightpath& lightpath = context_.table->plan().lightpaths[termination.lightpath];
        const bool transmits = !lightpath.one_way || lightpath.from == context_.table->node;
        context_.alarms.set({Alarm::Kind::transmitter_dark, termination.lightpath.index}, dark && transmits,
                            now);
    }
    if (termination.kind != model::Termination::Kind::line) return;

    // The news of a cut further upstream comes just behind the darkness, and saves the question.
    if (dark && switching_.expects_light(port))
        to_ask_.push_back({port, signal.at + context_.table->timing().margin()});

    const auto fault = faults_.find(port);
    if (fault == faults_.end() || signal.level == hal::Level::unknown) return;
    const bool reported = context_.database->condition(record_about(port)) == Condition::failed;
    if (!dark || reported) fault->second.sense(dark ? Condition::failed : Condition::ok, signal.at);
}

void ChannelWatch::on_status(LinkId link, std::span<const lmp::ChannelReport> reports, Instant now) {
    // A later answer may be to an earlier question.
    const Duration answer_within =
        2 * context_.table->plan().links[link].travel + context_.table->timing().bound;
    for (const lmp::ChannelReport& report : reports) {
        if (report.channel < 1 || report.channel > context_.table->plan().links[link].channels) continue;
        if (report.condition != Condition::failed) continue;
        const Port port = context_.table->ports.line(link, report.channel);

        if (!report.transmit) {
            outgoing_[link].push_back(
                {report.channel, true, leaves_lit(port, now) ? Condition::failed : Condition::ok});
        } else if (now - std::exchange(ports_[port].asked, long_ago) <= answer_within) {
            // Our own monitor may be a little behind the light.
            to_confirm_.push_back({port, now + context_.table->timing().margin()});
        }
    }
}

void ChannelWatch::review(Instant now, NextDeadline& deadline) {
    const auto take_due = [&](std::vector<Reminder>& reminders, const auto& action) {
        for (const Reminder& reminder : reminders) {
            const Instant dark_throughout = reminder.due - context_.table->timing().margin();
            const bool stands = ports_[reminder.port].dark_since <= dark_throughout;
            if (reminder.due > now) deadline.soon(reminder.due);
            if (reminder.due <= now && stands && switching_.expects_light(reminder.port))
                action(reminder.port);
        }
        std::erase_if(reminders, [now](const Reminder& reminder) { return reminder.due <= now; });
    };
    take_due(to_ask_, [this, now](Port port) { ask(port, now); });
    take_due(to_confirm_, [this](Port port) {
        FaultCycle& cycle = faults_.try_emplace(port, context_.table->timing()).first->second;
        cycle.sense(Condition::failed, ports_[port].dark_since);
    });
    send_reports(now);

    adopt_own_records();
    for (const auto& [port, cycle] : faults_) report(port, cycle, now, deadline);
}

void ChannelWatch::sweep(Instant now, NextDeadline& deadline) {
    Instant changed = receiver_change_ == never ? long_ago : receiver_change_;
    if (switching_.last_move() != swept_move_) changed = std::max(changed, switching_.last_move());
    if (changed != long_ago && changed + patience() > now) return deadline.soon(changed + patience());
    if (changed == long_ago && next_reminder_sweep_ > now) return deadline.later(next_reminder_sweep_);
    swept_move_ = switching_.last_move();
    receiver_change_ = next_reminder_sweep_ = never;

    const ProtectionTable& table = *context_.table;
    for (const LocalFlowId id : table.local_flows.ids()) {
        const LocalFlow& local = table.local_flows[id];
        if (local.flow->receiver() != table.node) continue;
        const bool activated =
            switching_.placement(id).state == Placement::State::protection && !switching_.waits(id);
        context_.alarms.set({Alarm::Kind::no_light_on_protection, local.flow->lightpath.index},
                            activated && ports_[local.working->out].receiver_dark, now);
    }

    for (const Port port : ports_.ids()) {
        if (ports_[port].dark_since == never || table.ports[port].kind != model::Termination::Kind::line)
            continue;
        if (!switching_.expects_light(port)) continue;
        ask(port, now);
    }
    send_reports(now);
    deadline.later(next_reminder_sweep_);
}

bool ChannelWatch::revert(LinkId link, Instant now) {
    bool any = false;
    for (auto& [port, cycle] : faults_) {
        const FaultRecord repaired = record_about(port);
        if (repaired.link != link || context_.database->condition(repaired) == Condition::ok) continue;
        cycle.sense(Condition::ok, now);
        context_.originator.originate(repaired, now, now);
        any = true;
    }
    return any;
}

Condition ChannelWatch::condition(LinkId link, Channel channel, bool transmit) const {
    // A failure in the transmit direction means "it leaves me lit", which a failed link does not show.
    const Health whole = context_.database->health(link);
    if (!transmit && whole.at_least(Condition::degraded)) return whole.condition;
    if (channel < 1 || channel > context_.table->plan().links[link].channels) return Condition::ok;

    FaultRecord about = record_about(context_.table->ports.line(link, channel));
    if (transmit) about.origin = context_.table->plan().links[link].other_end(about.origin);
    return context_.database->condition(about) == Condition::failed ? Condition::failed : Condition::ok;
}

void ChannelWatch::ask(Port input, Instant now) {
    const model::Termination& line = context_.table->ports[input];
    if (context_.database->health(line.link).at_least(Condition::failed)) return;
    ports_[input].asked = now;
    next_reminder_sweep_ = std::min(next_reminder_sweep_, now + ask_again_after);
    outgoing_[line.link].push_back({line.channel, false, Condition::failed});
}

void ChannelWatch::send_reports(Instant now) {
    for (const auto& [link, reports] : outgoing_) {
        context_.speaker.send_channel_status(context_.table->plan().links[link].wire_id, reports, now);
    }
    outgoing_.clear();
}

/// Takes up the faults that we reported before a restart.
void ChannelWatch::adopt_own_records() {
    for (const FaultDatabase::Entry& entry : context_.database->entries()) {
        const FaultRecord& record = entry.record;
        if (record.kind != Kind::channel || record.origin != context_.table->node) continue;
        const Port port = context_.table->ports.line(record.link, record.channel);
        const auto [fault, is_new] = faults_.try_emplace(port, context_.table->timing());
        const bool stands = record.condition == Condition::failed && ports_[port].input != hal::Level::clear;
        if (is_new && stands) fault->second.sense(Condition::failed, entry.heard);
    }
}

void ChannelWatch::report(Port input, const FaultCycle& cycle, Instant now, NextDeadline& deadline) {
    FaultRecord record = record_about(input);
    for (;;) {
        const FaultCycle::Step step = cycle.next(context_.database->find(record));
        if (step.due > now)
            return step.condition == Condition::ok ? deadline.later(step.due) : deadline.soon(step.due);
        record.condition = step.condition;
        context_.originator.originate(record, now, now);
    }
}

bool ChannelWatch::leaves_lit(Port output, Instant now) const {
    const std::optional<Port> input = fabric_.input_of(output);
    return input && ports_[*input].input == hal::Level::clear && fabric_.has_settled(output, now) &&
           !fabric_.in_doubt();
}

FaultRecord ChannelWatch::record_about(Port input) const {
    const model::Termination& line = context_.table->ports[input];
    return {
        .origin = context_.table->node, .kind = Kind::channel, .link = line.link, .channel = line.channel};
}

/// How long after a switch here the other nodes may take to do their part.
Duration ChannelWatch::patience() const {
    const model::Timing& timing = context_.table->timing();
    return context_.table->widest_wait + timing.trec.value_or(0us) + timing.bound + timing.hold_off;
}

}  // namespace relight::agent
