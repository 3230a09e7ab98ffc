#include "agent/core/link_watch.h"

#include <algorithm>

namespace relight::agent {
namespace {

constexpr auto loss_of_light = static_cast<std::size_t>(hal::Monitor::Kind::loss_of_light);
constexpr auto backward_defect = static_cast<std::size_t>(hal::Monitor::Kind::backward_defect);
constexpr auto degrade = static_cast<std::size_t>(hal::Monitor::Kind::degrade);

using Evidence = Grounds::Evidence;
using Medium = NeighbourWatch::Medium;

/// By then the flood of a cut is long over, and no copy of it can cross the link.
constexpr Duration quarantine = 1s;

/// A switch is asked about its ports far less often than about their light.
constexpr Duration port_report_lag = 2s;

constexpr Detected::Cause causes[] = {Detected::Cause::loss_of_light, Detected::Cause::backward_defect,
                                      Detected::Cause::degrade};

}  // namespace

LinkWatch::LinkWatch(const NodeContext& context, NeighbourWatch& neighbours)
    : context_(context), neighbours_(neighbours) {
    for (const LinkId link : context.table->self().links)
        links_.push_back({link, FaultCycle(context.table->timing())});
}

Condition LinkWatch::Watched::by_monitors() const {
    if (raised[loss_of_light] || raised[backward_defect]) return Condition::failed;
    return raised[degrade] ? Condition::degraded : Condition::ok;
}

Condition LinkWatch::Watched::by_reports() const {
    Health health{reported_before};
    for (const std::optional<LinkReports>& said : reports)
        health.include({said ? said->condition() : Condition::ok});
    return health.condition;
}

Condition LinkWatch::Watched::at_this_end() const {
    Health health{by_monitors()};
    health.include({grounds.declared.value_or(Condition::ok)});
    if (grounds.is_inferred()) health.include({Condition::failed});
    if (const auto& said = reports[static_cast<std::size_t>(Reporter::line_system)])
        health.include({said->condition()});
    return health.condition;
}

bool LinkWatch::Watched::is_unreadable() const {
    return channels_unreadable || line_system_lost || std::ranges::count(unreadable, true) > 0;
}

LinkWatch::Watched* LinkWatch::find(LinkId link) {
    const auto found = std::ranges::find(links_, link, &Watched::link);
    return found == links_.end() ? nullptr : &*found;
}

Condition LinkWatch::at_this_end(LinkId link) const {
    return std::ranges::find(links_, link, &Watched::link)->at_this_end();
}

// ---- What is sensed

void LinkWatch::on_signal(const hal::Signal& signal) {
    Watched* watched = find(signal.monitor.link());
    if (watched == nullptr) return;

    const auto monitor = static_cast<std::size_t>(signal.monitor.kind);
    watched->unreadable[monitor] = signal.level == hal::Level::unknown;
    if (signal.level == hal::Level::unknown) return;
    watched->raised[monitor] = signal.level == hal::Level::raised;
    sense(*watched, causes[monitor], signal.at);
}

void LinkWatch::on_reports(LinkId link, Reporter reporter, std::span<const lmp::ChannelReport> reports,
                           Instant now) {
    const NodeId far_end = context_.table->plan().links[link].other_end(context_.table->node);
    if (reporter == Reporter::far_end && !neighbours_.is_plain(far_end)) return;

    Watched& watched = *find(link);
    std::optional<LinkReports>& said = watched.reports[static_cast<std::size_t>(reporter)];
    if (!said) said.emplace();
    for (const lmp::ChannelReport& report : reports) said->take(report);
    watched.reported_before = Condition::ok;
    sense(watched, Detected::Cause::channel_status, now);
}

/// The worst that any source says is how the link stands. A worsening counts from `backdated` earlier.
void LinkWatch::sense(Watched& watched, Detected::Cause cause, Instant at, Duration backdated) {
    Health health{watched.at_this_end()};
    health.include({watched.by_reports()});

    const bool worsens = severity(health.condition) > severity(watched.cycle.sensed());
    if (worsens) watched.detection = Event{at, Detected{watched.link, cause}};
    watched.cycle.sense(health.condition, worsens ? at - backdated : at);
}

bool LinkWatch::heed(ChannelWatch& channels, Instant now) {
    bool changed = false;
    for (Watched& watched : links_) {
        const bool by_channels = context_.shell.watches_by_channels(watched.link);
        const bool unreadable = by_channels && channels.has_unreadable_input(watched.link);
        changed = std::exchange(watched.channels_unreadable, unreadable) != unreadable || changed;

        const Evidence found = channels.take_evidence_of_cut(watched.link);
        const bool is_over =
            watched.grounds.is_inferred() && (!by_channels || channels.has_lit_input(watched.link));
        if (!is_over && (found == Evidence::none || watched.grounds.is_inferred())) continue;
        watched.grounds.evidence = is_over ? Evidence::none : found;
        sense(watched, Detected::Cause::dark_channels, now);
        changed = true;
    }
    return changed;
}

Answer LinkWatch::declare(Command command, Instant now) {
    const LinkId link(command.subject);
    const model::Link& span = context_.table->plan().links[link];
    Watched* watched = find(link);
    if (watched == nullptr) return {command, Refusal::other_node, span.a.index};

    Grounds& grounds = watched->grounds;
    if (command.verb != Command::Verb::declare_ok) {
        grounds.declared =
            command.verb == Command::Verb::declare_failed ? Condition::failed : Condition::degraded;
    } else if (grounds.declares_fault() || grounds.is_inferred() || watched->by_reports() != Condition::ok) {
        grounds = {.declared = Condition::ok};
        watched->reports = {};
        watched->reported_before = Condition::ok;
    } else if (watched->cycle.sensed() != Condition::ok) {
        return {command, Refusal::monitor_raised};
    } else if (const FaultDatabase::Entry* theirs = far_end_on(link)) {
        if (Health{theirs->record.condition}.at_least(Condition::degraded))
            return {command, Refusal::other_node, theirs->record.origin.index};
    }

    // An operator's word needs no second look.
    sense(*watched, Detected::Cause::declared, now, context_.table->timing().hold_off);
    return {command};
}

const FaultDatabase::Entry* LinkWatch::far_end_on(LinkId link) const {
    return context_.database->find(
        {.origin = context_.table->plan().links[link].other_end(context_.table->node), .link = link});
}

/// A port that fails under a link's only light looks like a cut, until the switch at that end says what it
/// was.
bool LinkWatch::is_darkened_by_port(const Watched& watched) const {
    const Instant dark = watched.cycle.sensed_since();
    const Instant latest = dark + context_.table->timing().hold_off + port_report_lag;
    return std::ranges::any_of(context_.database->entries(), [&](const FaultDatabase::Entry& entry) {
        const FaultRecord& record = entry.record;
        return record.kind == Kind::channel && record.link == watched.link &&
               record.condition == Condition::failed &&
               Grounds::of(record.argument).evidence == Evidence::port && entry.heard >= dark &&
               entry.heard <= latest;
    });
}

void LinkWatch::review_grounds(Watched& watched, Instant now) {
    const FaultDatabase::Entry* own = context_.database->find(record_about(watched.link));
    if (own == nullptr || own->record.condition == Condition::recovering) {
        // The fault was declared over before it was ever reported.
        if (watched.grounds.declared == Condition::ok) watched.grounds.declared.reset();
        return;
    }
    const std::uint64_t before = watched.grounds.argument();

    // A record from before a restart.
    if (std::exchange(watched.told, own->record.clock) != own->record.clock && before == 0)
        watched.grounds = Grounds::of(own->record.argument);

    if (watched.grounds.evidence == Evidence::channel_status) {
        watched.grounds.evidence = Evidence::none;
        if (!watched.reports[0] && !watched.reports[1]) watched.reported_before = own->record.condition;
        sense(watched, Detected::Cause::channel_status, now);
        watched.detection.reset();
    }

    // A repair needs to be declared at one end only.
    const FaultDatabase::Entry* theirs = far_end_on(watched.link);
    if (theirs != nullptr && Grounds::of(theirs->record.argument).declared == Condition::ok &&
        theirs->record.clock > own->record.clock && theirs->heard >= watched.cycle.sensed_since()) {
        watched.grounds = {};
    }

    const NodeId far_end = context_.table->plan().links[watched.link].other_end(context_.table->node);
    if (watched.grounds.evidence == Evidence::silence && neighbours_.is_heard_over(watched.link) &&
        context_.database->lost_fabric_of(far_end) == nullptr)
        watched.grounds.evidence = Evidence::none;

    if (watched.grounds.evidence == Evidence::dark_channels && is_darkened_by_port(watched))
        watched.grounds.evidence = Evidence::none;

    if (watched.grounds.argument() == before) return;
    sense(watched, Detected::Cause::declared, now);
    watched.detection.reset();
}

// ---- What is told

void LinkWatch::review(bool active, Instant now, NextDeadline& deadline) {
    for (Watched& watched : links_) {
        if (active) review_grounds(watched, now);
        const model::LineSystem* system =
            context_.table->plan().links[watched.link].line_system_at(context_.table->node);
        watched.line_system_lost = system != nullptr && !neighbours_.is_up(system->node);
        tell_plain_far_end(watched, now);
        steer_control_channel(watched, now, deadline);
        if (watched.detection) context_.shell.note(*std::exchange(watched.detection, std::nullopt));
        if (active) report(watched, now, deadline);
        follow_up(watched, now, deadline);
    }
}

/// RFC 4204 section 6.2. What it misses while no control channel is up, it is told when one is.
void LinkWatch::tell_plain_far_end(Watched& watched, Instant now) {
    const model::Link& link = context_.table->plan().links[watched.link];
    const NodeId far_end = link.other_end(context_.table->node);
    if (!neighbours_.is_plain(far_end)) return;
    if (!neighbours_.is_up(far_end)) {
        watched.told_far_end = Condition::ok;
        return;
    }

    const lmp::ChannelReport report{.condition = watched.at_this_end()};
    if (std::exchange(watched.told_far_end, report.condition) != report.condition)
        context_.speaker.send_channel_status(link.wire_id, std::span(&report, 1), now);
}

/// No packet may cross a failed link, not even on a fibre that survives: min-delay leaves the link out. The
/// channel comes back halfway through the debounce, so that it is up by the time the repair is reported.
void LinkWatch::steer_control_channel(const Watched& watched, Instant now, NextDeadline& deadline) {
    const std::optional<ControlChannelId> channel =
        context_.table->plan().links[watched.link].control_channel;
    if (!channel) return;

    // No flood goes to a plain neighbour, and the channel may be the only way to tell it of the fault.
    const lmp::Settings& settings = context_.table->lmp;
    if (settings.neighbours[settings.channels[context_.table->index_of(*channel)].neighbour].plain) return;

    const FaultCycle& cycle = watched.cycle;
    if (watched.at_this_end() == Condition::failed) {
        // Where the channel's silence was the sign of the cut, its return is the sign of the repair.
        const bool by_silence_alone =
            watched.grounds.evidence == Evidence::silence && !watched.grounds.declares_fault();
        const Instant probe_from =
            by_silence_alone ? cycle.sensed_since() + context_.table->timing().hold_off + quarantine : never;
        if (probe_from > now) deadline.later(probe_from);
        return neighbours_.set_medium(*channel, probe_from > now ? Medium::gone : Medium::probed, now);
    }

    const bool reported = context_.database->condition(record_about(watched.link)) == Condition::failed;
    const Instant due = cycle.sensed_since() + (reported ? cycle.debounce() / 2 : 0us);
    if (due <= now) neighbours_.set_medium(*channel, Medium::there, now);
    if (due > now) deadline.soon(due);
}

void LinkWatch::report(Watched& watched, Instant now, NextDeadline& deadline) {
    const FaultRecord about = record_about(watched.link);
    const NodeId neighbour = context_.table->plan().links[watched.link].other_end(about.origin);

    // A declaration must outlast a restart, even where it changes nothing now.
    const FaultDatabase::Entry* own = context_.database->find(about);
    if (own != nullptr && own->record.condition == watched.cycle.sensed() &&
        Grounds::of(own->record.argument).declared != watched.grounds.declared) {
        originate(watched, own->record.condition, now, now);
    }

    for (;;) {
        const FaultCycle::Step step = watched.cycle.next(context_.database->find(about));
        const bool improves = severity(step.condition) < severity(context_.database->condition(about));
        if (improves && watched.is_unreadable() && watched.grounds.declared != Condition::ok) return;
        if (improves && context_.holds_repair_of(watched.link)) return;
        if (step.due > now)
            return step.condition == Condition::ok ? deadline.later(step.due) : deadline.soon(step.due);

        // Those who wait a round trip over this link count on its control channel, unless told otherwise.
        const bool repairs = improves && context_.database->condition(about) == Condition::failed;
        if (repairs && !neighbours_.accounted_for(neighbour)) return;

        originate(watched, step.condition, improves ? now : step.due, now);
    }
}

void LinkWatch::originate(Watched& watched, Condition condition, Instant since, Instant now) {
    FaultRecord record = record_about(watched.link);
    record.condition = condition;
    Grounds grounds = watched.grounds;
    if (!grounds.is_inferred() && watched.by_reports() != Condition::ok)
        grounds.evidence = Evidence::channel_status;
    record.argument = grounds.argument();
    context_.originator.originate(record, since, now);

    if (const FaultDatabase::Entry* own = context_.database->find(record)) watched.told = own->record.clock;
    if (watched.grounds.declared == Condition::ok) watched.grounds.declared.reset();
}

void LinkWatch::follow_up(Watched& watched, Instant now, NextDeadline& deadline) {
    const bool dark = watched.raised[loss_of_light];
    if (std::exchange(watched.sends_backward_defect, dark) != dark) {
        context_.shell.send_backward_defect(watched.link, dark);
    }

    const Instant flapping_until = watched.cycle.flapping_until();
    if (flapping_until > now) deadline.later(flapping_until);
    context_.alarms.set({Alarm::Kind::link_flapping, watched.link.index}, flapping_until > now, now);
    context_.alarms.set({Alarm::Kind::detector_lost, watched.link.index}, watched.is_unreadable(), now);
}

bool LinkWatch::senses_failure(LinkId link) const {
    return std::ranges::find(links_, link, &Watched::link)->cycle.sensed() == Condition::failed;
}

void LinkWatch::on_new_plan(const model::Network& former) {
    const ProtectionTable& table = *context_.table;
    std::vector<Watched> before = std::exchange(links_, {});
    for (const LinkId link : table.self().links) {
        const auto was =
            std::ranges::find(before, table.plan().links[link].wire_id,
                              [&](const Watched& watched) { return former.links[watched.link].wire_id; });
        Watched& watched =
            links_.emplace_back(was == before.end() ? Watched{link, FaultCycle(table.timing())} : *was);
        watched.link = link;
        watched.cycle.retime(table.timing());
        if (watched.detection) std::get<Detected>(watched.detection->what).link = link;
    }
}

bool LinkWatch::revert(LinkId link, Instant now) {
    Watched* watched = find(link);
    if (watched == nullptr || context_.holds_repair_of(link)) return false;
    if (context_.database->condition(record_about(link)) != Condition::recovering) return false;
    originate(*watched, Condition::ok, now, now);
    return true;
}

}  // namespace relight::agent
