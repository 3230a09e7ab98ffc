// The way of a fault through the core, from top to bottom.
#include "agent/core/core.h"

#include <algorithm>

#include "agent/core/parts.h"

namespace relight::agent {

// ---- 1. A detector, a neighbour or the timer has something to say.

void Core::on_signal(const hal::Signal& signal, Instant now) {
    parts_->now_ = now;
    if (signal.monitor.watches_link()) {
        parts_->links_.on_signal(signal);
        parts_->needs_review_ = true;
    } else {
        // A cut darkens many ports at once, and one review serves them all.
        parts_->recovery_->channels().on_signal(signal, now);
        parts_->deadline_.soon(now + parts_->table().timing().margin());
    }
    parts_->react();
}

void Core::on_packet(ControlChannelId channel, lmp::Packet packet, Instant arrived, Instant now) {
    parts_->now_ = now;
    parts_->speaker_.receive(parts_->table().index_of(channel), packet, arrived, now);
    parts_->react();
}

void Core::on_time(Instant now) {
    parts_->now_ = now;
    parts_->react();
    if (now >= parts_->speaker_.next_deadline()) {
        parts_->speaker_.on_time(now);
        parts_->react();
    }
    parts_->recovery_->fabric().on_time(now);
}

// ---- 2. The watches turn what was sensed into records, and then the fabric is driven.

/// Does all that is due. Every entry point ends here.
void Core::Parts::react() {
    if (started_ == never) return;
    const bool reviews = needs_review_ || now_ >= deadline_.next;
    if (reviews) review();
    if ((reviews || needs_drive_ || now_ >= recovery_->next_deadline()) && drives())
        recovery_->drive(now_, deadline_);
    needs_review_ = needs_drive_ = false;
    speaker_.acknowledge();
}

void Core::Parts::review() {
    deadline_ = {};
    review_plans();
    if (!active()) links_.review(false, now_, deadline_);
    const bool catches_up = !active() && has_caught_up();
    if (catches_up) active_since_ = now_;

    fabric_watch_.review(active(), recovery_->fabric(), now_, deadline_);

    // A neighbour that is given up for lost lets a link's repair be reported.
    if (active()) links_.review(true, now_, deadline_);
    const std::size_t entries = database().entries().size();
    neighbours_.review(active_since_, now_, deadline_);
    if (database().entries().size() != entries) links_.review(active(), now_, deadline_);
    if (drives()) recovery_->channels().review(now_, deadline_);
    if (links_.heed(recovery_->channels(), now_)) links_.review(active(), now_, deadline_);
    // Beside a neighbour that runs the staged plan, a node may never catch up before the activation.
    if (active() || has_neighbour_on_staged_plan()) tell_what_is_staged();
    if (drives() && std::exchange(may_hold_stale_commands_, false)) withdraw_stale_commands();
    if (!catches_up) return;

    speaker_.declare_caught_up(now_);
    shell_.note({now_, CaughtUp{}});
}

// ---- 3. A record is flooded: our own by `originate`, and a neighbour's by the speaker, before `on_record`.

void Core::Parts::originate(FaultRecord record, Instant since, Instant now) {
    const lmp::Subject subject = table().plan_index->subject_of(record);
    record.clock = speaker_.originate(subject, record.condition, now, record.argument).clock;
    take_in(record, since);
}

bool Core::Parts::admits(const lmp::Record& flooded) const {
    if (table().plan_index->is_for_any_plan(flooded)) return true;
    return table().plan_index->record_of(flooded) || (staged_ && staged_->plan_index->record_of(flooded));
}

void Core::Parts::send(lmp::ChannelIndex channel, lmp::Packet packet) {
    shell_.send(table().control_channels[channel], packet);
}

void Core::Parts::on_record(const lmp::Record& flooded, Instant arrived) {
    if (const auto record = table().plan_index->record_of(flooded)) return take_in(*record, arrived);

    // A MELG's claim or consent, or a command for a lightpath of another plan.
    needs_review_ = true;
    if (flooded.origin == table().self().router_id) may_hold_stale_commands_ = true;
}

void Core::Parts::on_grant(std::uint32_t te_link, Channel channel) {
    recovery_->on_grant(te_link, channel);
    needs_drive_ = true;
}

// ---- 4. It joins the fault database. `Recovery::drive` takes it from there to the mirrors.

void Core::Parts::take_in(const FaultRecord& record, Instant notified) {
    if (record.kind == Kind::exercise) return;
    if (record.is_about_plan()) {
        plans_.apply(record);
    } else {
        recovery_->take_in(record, notified, now_);
    }
    needs_review_ = true;
    shell_.note({notified, Heard{record}});
}

// ---- 5. The fabric answers.

void Core::on_completions(std::span<const hal::Completion> completions, Instant now) {
    parts_->now_ = now;
    parts_->recovery_->fabric().on_completions(completions, now);
    if (parts_->fabric_watch_.on_completions(completions)) parts_->deadline_.soon(now);
    if (!parts_->table().timing().interlock && !parts_->outdated()) return;
    parts_->needs_drive_ = true;
    parts_->needs_review_ = parts_->needs_review_ || parts_->outdated();
    parts_->react();
}

void Core::on_connections(std::span<const hal::Connection> connections, Instant now) {
    parts_->now_ = now;
    parts_->recovery_->on_connections(connections, now);
    parts_->needs_review_ = true;
    parts_->react();
}

void Core::on_fabric_lost(Instant now) {
    parts_->recovery_->fabric().on_lost(now);
    parts_->deadline_.soon(now);
}

void Core::on_port_faults(std::span<const hal::PortFault> faults, Instant now) {
    parts_->fabric_watch_.on_port_faults(faults, now);
    parts_->recovery_->channels().on_port_faults(faults, now);
    parts_->deadline_.soon(now);
}

void Core::on_unasked_changes(Instant now) {
    parts_->fabric_watch_.on_unasked_changes(now);
}

Instant Core::next_deadline() const {
    const Parts& parts = *parts_;
    if (parts.started_ == never) return never;
    return std::min({parts.speaker_.next_deadline(), parts.deadline_.next,
                     parts.recovery_->fabric().next_deadline(),
                     parts.drives() ? parts.recovery_->next_deadline() : never});
}

// ---- A single dark channel is first localised, by asking the neighbour.

void Core::Parts::on_channel_status(std::uint32_t te_link, std::span<const lmp::ChannelReport> reports) {
    const std::optional<LinkId> link = table().own_link(te_link);
    if (!link) return;
    needs_review_ = true;
    links_.on_reports(*link, LinkWatch::Reporter::far_end, reports, now_);
    if (active()) recovery_->channels().on_status(*link, reports, now_);
}

void Core::Parts::on_line_system_status(std::uint32_t te_link, std::span<const lmp::ChannelReport> reports) {
    const std::optional<LinkId> link = table().own_link(te_link);
    if (!link) return;
    needs_review_ = true;
    links_.on_reports(*link, LinkWatch::Reporter::line_system, reports, now_);
    recovery_->channels().on_line_system_status(*link, reports, now_);
}

Condition Core::Parts::channel_condition(std::uint32_t te_link, Channel channel, bool transmit) const {
    const std::optional<LinkId> link = table().own_link(te_link);
    if (!link) return Condition::ok;

    // A fault of the link counts from when it is sensed, whatever the hold-off, and while we are catching up.
    const Condition whole = transmit ? Condition::ok : links_.at_this_end(*link);
    return whole != Condition::ok ? whole : recovery_->channels().condition(*link, channel, transmit);
}

}  // namespace relight::agent
