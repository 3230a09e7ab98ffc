#include "agent/core/channel_watch.h"

#include <algorithm>

#include "timing/detection.h"
#include "timing/grants.h"

namespace relight::agent {
namespace {

/// How often a neighbour is asked again about an input that stays dark.
constexpr Duration ask_again_after = 1s;

/// How often it looks whether monitors that are polled have given a newer reading.
constexpr Duration poll_glance = 1ms;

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

    light.monitored = true;
    const hal::Level before = std::exchange(light.input, signal.level);
    if (before == signal.level) return;
    light.went_dark = dark && before == hal::Level::clear;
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
        to_ask_.push_back({port, signal.at + context_.table->timing().margin(), signal.at});

    const auto fault = faults_.find(port);
    if (fault == faults_.end() || signal.level == hal::Level::unknown || broken_.contains(port) ||
        lost_beyond_.contains(port))
        return;
    const bool reported = context_.database->condition(record_about(port)) == Condition::failed;
    if (!dark || reported) fault->second.sense(dark ? Condition::failed : Condition::ok, signal.at);
}

void ChannelWatch::on_status(LinkId link, std::span<const lmp::ChannelReport> reports, Instant now) {
    // A later answer may be to an earlier question, from a neighbour that does not say which it answers.
    const Duration answer_within = answer_time(link) + context_.table->timing().bound;
    for (const lmp::ChannelReport& report : reports) {
        if (report.channel < 1 || report.channel > context_.table->plan().links[link].channels) continue;
        const Port port = context_.table->ports.line(link, report.channel);
        if (report.condition == Condition::ok && !report.transmit && lost_beyond_.erase(port) > 0 &&
            !broken_.contains(port))
            faults_.at(port).sense(Condition::ok, now);
        if (report.condition != Condition::failed) continue;
        // A plain neighbour's state is all that tells us, after a start, what it has lost.
        if (report.requested && (report.transmit || !faces_plain_neighbour(link))) continue;

        if (!report.transmit) {
            if (std::ranges::count(to_answer_, port, &Reminder::port) == 0)
                to_answer_.push_back({port, now, now});
        } else if (now - std::exchange(ports_[port].asked, long_ago) <= answer_within) {
            // The answer may have overtaken the light, and our own monitor may be a little behind that.
            to_confirm_.push_back(
                {port,
                 now + timing::drain_wait(context_.table->plan(), link) + context_.table->timing().margin(),
                 now});
        }
    }
}

void ChannelWatch::on_line_system_status(LinkId link, std::span<const lmp::ChannelReport> reports,
                                         Instant now) {
    for (const lmp::ChannelReport& report : reports) {
        if (report.transmit || report.channel < 1 ||
            report.channel > context_.table->plan().links[link].channels)
            continue;
        const Port port = context_.table->ports.line(link, report.channel);
        Light& light = ports_[port];
        if (light.monitored && !light.by_line_system) continue;

        light.by_line_system = true;
        const hal::Level level =
            report.condition == Condition::failed ? hal::Level::raised : hal::Level::clear;
        on_signal({{hal::Monitor::Kind::dark_input, port.index}, level, now}, now);
    }
}

void ChannelWatch::on_port_faults(std::span<const hal::PortFault> faults, Instant now) {
    std::set<Port> broken;
    for (const hal::PortFault& fault : faults) {
        if (context_.table->ports[fault.port].kind == model::Termination::Kind::line)
            broken.insert(fault.port);
    }
    for (const Port port : broken_) {
        if (!broken.contains(port) && !lost_beyond_.contains(port))
            faults_.at(port).sense(Condition::ok, now);
    }
    for (const Port port : broken)
        faults_.try_emplace(port, context_.table->timing()).first->second.sense(Condition::failed, now);
    broken_ = std::move(broken);
}

/// Whether the monitors have shown all that the light did until `time`. If not, sets a deadline to look
/// again.
bool ChannelWatch::has_seen_until(Instant time, Instant now, NextDeadline& deadline) const {
    const Instant read_at = context_.shell.monitors_read_at(now);
    const Duration missing = time + context_.table->self().timing.detection - read_at;
    if (missing > 0us) deadline.soon(now + (read_at == now ? missing : poll_glance));
    return missing <= 0us;
}

template <typename Action>
void ChannelWatch::take_due(std::vector<Reminder>& reminders, bool needs_reading, Instant now,
                            NextDeadline& deadline, const Action& action) {
    std::erase_if(reminders, [&](const Reminder& reminder) {
        if (reminder.due > now) deadline.soon(reminder.due);
        if (reminder.due > now || (needs_reading && !has_seen_until(reminder.due, now, deadline)))
            return false;

        const bool explained = context_.originator.senses_failure(context_.table->ports[reminder.port].link);
        if (!explained && ports_[reminder.port].dark_since <= reminder.since &&
            switching_.expects_light(reminder.port))
            action(reminder.port);
        return true;
    });
}

/// The neighbour's monitors may be quicker than ours, so "it leaves me lit" waits for a reading that is newer
/// than the question.
void ChannelWatch::answer(Instant now, NextDeadline& deadline) {
    std::erase_if(to_answer_, [&](const Reminder& question) {
        const bool lit = leaves_lit(question.port, now);
        if (lit && !has_seen_until(question.since, now, deadline)) return false;

        const model::Termination& line = context_.table->ports[question.port];
        outgoing_[line.link].push_back({line.channel, true, lit ? Condition::failed : Condition::ok});

        if (lit && faces_plain_neighbour(line.link)) {
            lost_beyond_.insert(question.port);
            faults_.try_emplace(question.port, context_.table->timing())
                .first->second.sense(Condition::failed, question.since);
        }
        return true;
    });
}

void ChannelWatch::confirm(Port input) {
    const LinkId link = context_.table->ports[input].link;
    if (cuts_.contains(link) || is_cut_whole(link)) {
        cuts_[link] = Grounds::Evidence::dark_channels;
    } else {
        FaultCycle& cycle = faults_.try_emplace(input, context_.table->timing()).first->second;
        cycle.sense(Condition::failed, ports_[input].dark_since);
    }
}

void ChannelWatch::check_silence(Port input) {
    const ProtectionTable& table = *context_.table;
    const model::Termination& line = table.ports[input];
    const model::Link& link = table.plan().links[line.link];
    if (cuts_.contains(line.link)) return;

    const lmp::NeighbourIndex neighbour(std::ranges::find(table.neighbours, link.other_end(table.node)) -
                                        table.neighbours.begin());
    const bool silent = context_.database->lost_fabric_of(link.other_end(table.node)) != nullptr ||
                        context_.speaker.adjacency(neighbour) == lmp::Adjacency::down ||
                        context_.speaker.is_unacknowledged(link.wire_id, line.channel);
    if (silent && is_cut_whole(line.link)) cuts_[line.link] = Grounds::Evidence::silence;
}

bool ChannelWatch::faces_plain_neighbour(LinkId link) const {
    const model::Network& plan = context_.table->plan();
    return plan.nodes[plan.links[link].other_end(context_.table->node)].plain_lmp;
}

bool ChannelWatch::is_cut_whole(LinkId link) const {
    return context_.shell.watches_by_channels(link) && !has_lit_input(link);
}

Duration ChannelWatch::answer_time(LinkId link) const {
    return timing::answer_time(context_.table->plan(), link, context_.table->node);
}

Grounds::Evidence ChannelWatch::take_evidence_of_cut(LinkId link) {
    const auto found = cuts_.extract(link);
    return found ? found.mapped() : Grounds::Evidence::none;
}

bool ChannelWatch::has_lit_input(LinkId link) const {
    for (Channel channel = 1; channel <= context_.table->plan().links[link].channels; ++channel) {
        if (ports_[context_.table->ports.line(link, channel)].input == hal::Level::clear) return true;
    }
    return false;
}

bool ChannelWatch::has_unreadable_input(LinkId link) const {
    return std::ranges::any_of(unreadable_, [&](hal::Monitor monitor) {
        const model::Termination& termination = context_.table->ports[monitor.port()];
        return termination.kind == model::Termination::Kind::line && termination.link == link;
    });
}

void ChannelWatch::review(Instant now, NextDeadline& deadline) {
    take_due(to_ask_, false, now, deadline, [this, now](Port port) { ask(port, now); });
    take_due(to_confirm_, true, now, deadline, [this](Port port) { confirm(port); });
    take_due(to_hear_of_, true, now, deadline, [this](Port port) { check_silence(port); });
    answer(now, deadline);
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
    for (const Reminder& reminder : to_hear_of_) deadline.soon(reminder.due);
    deadline.later(next_reminder_sweep_);
}

bool ChannelWatch::revert(LinkId link, Instant now) {
    if (context_.holds_repair_of(link)) return false;
    bool any = false;
    for (auto& [port, cycle] : faults_) {
        const FaultRecord repaired = record_about(port);
        if (repaired.link != link || broken_.contains(port) ||
            context_.database->condition(repaired) == Condition::ok)
            continue;
        lost_beyond_.erase(port);
        cycle.sense(Condition::ok, now);
        context_.originator.originate(repaired, now, now);
        any = true;
    }
    return any;
}

void ChannelWatch::declare_repaired(LinkId link, Instant now) {
    std::erase_if(lost_beyond_, [&](Port port) { return context_.table->ports[port].link == link; });
    for (auto& [port, cycle] : faults_) {
        if (context_.table->ports[port].link == link && !broken_.contains(port))
            cycle.sense(Condition::ok, now);
    }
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
    if (ports_[input].went_dark && context_.shell.watches_by_channels(line.link))
        to_hear_of_.push_back({input, now + answer_time(line.link), now});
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
        const bool stands = record.condition == Condition::failed &&
                            ports_[port].input != hal::Level::clear && record.argument == 0;
        if (is_new && stands) fault->second.sense(Condition::failed, entry.heard);
    }
}

void ChannelWatch::report(Port input, const FaultCycle& cycle, Instant now, NextDeadline& deadline) {
    FaultRecord record = record_about(input);
    for (;;) {
        const FaultCycle::Step step = cycle.next(context_.database->find(record));
        if (step.condition != Condition::failed && context_.holds_repair_of(record.link)) return;
        if (step.due > now)
            return step.condition == Condition::ok ? deadline.later(step.due) : deadline.soon(step.due);
        record.condition = step.condition;
        if (lost_beyond_.contains(input))
            record.argument = Grounds{.evidence = Grounds::Evidence::channel_status}.argument();
        if (broken_.contains(input))
            record.argument = Grounds{.evidence = Grounds::Evidence::port}.argument();
        context_.originator.originate(record, now, now);
    }
}

bool ChannelWatch::leaves_lit(Port output, Instant now) const {
    const std::optional<Port> input = fabric_.input_of(output);
    if (!input || !fabric_.has_settled(output, now) || fabric_.in_doubt()) return false;
    if (ports_[*input].monitored) return ports_[*input].input == hal::Level::clear;

    // Where only the channels can show a cut, a needless switch is better than a cut that nobody reports.
    return context_.table->ports[*input].kind != model::Termination::Kind::line &&
           context_.shell.watches_by_channels(context_.table->ports[output].link);
}

FaultRecord ChannelWatch::record_about(Port input) const {
    const model::Termination& line = context_.table->ports[input];
    return {
        .origin = context_.table->node, .kind = Kind::channel, .link = line.link, .channel = line.channel};
}

/// How long after a switch here the other nodes may take to do their part.
Duration ChannelWatch::patience() const {
    const model::Timing& timing = context_.table->timing();
    return context_.table->widest_wait + timing.trec.value_or(0us) + timing.bound + timing.hold_off +
           context_.table->self().timing.detection;
}

}  // namespace relight::agent
