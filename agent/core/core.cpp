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
        parts_->stirred_ = true;
    } else {
        // A cut darkens many ports at once, and one review serves them all.
        parts_->recovery_->channels().on_signal(signal, now);
        parts_->agenda_.soon(now + parts_->table().timing().margin());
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
    parts_->recovery_->mirrors().on_time(now);
}

// ---- 2. The watches turn what was sensed into findings, and then the fabric is driven.

/// Does all that is due. Every entry point ends here.
void Core::Parts::react() {
    if (started_ == never) return;
    const bool reviews = stirred_ || now_ >= agenda_.next;
    if (reviews) review();
    if ((reviews || now_ >= recovery_->next_deadline()) && drives()) recovery_->drive(now_, agenda_);
    stirred_ = false;
    speaker_.acknowledge();
}

void Core::Parts::review() {
    agenda_ = {};
    review_plans();
    if (!active()) links_.review(false, now_, agenda_);
    const bool catches_up = !active() && has_caught_up();
    if (catches_up) active_since_ = now_;

    // A neighbour that is given up for lost lets a link's repair be reported.
    if (active()) links_.review(true, now_, agenda_);
    const std::size_t entries = view().entries().size();
    neighbours_.review(active_since_, now_, agenda_);
    if (view().entries().size() != entries) links_.review(active(), now_, agenda_);
    if (drives()) recovery_->channels().review(now_, agenda_);
    if (active()) tell_what_is_staged();
    if (!catches_up) return;

    speaker_.declare_caught_up(now_);
    shell_.note({now_, CaughtUp{}});
}

// ---- 3. A finding is flooded: our own by `announce`, and a neighbour's by the speaker, before `on_record`.

void Core::Parts::announce(Finding finding, Instant since, Instant now) {
    const lmp::Subject subject = table().catalogue->subject_of(finding);
    finding.clock = speaker_.originate(subject, finding.condition, now, finding.argument).clock;
    take_in(finding, since);
}

bool Core::Parts::admits(const lmp::Record& record) const {
    return table().catalogue->finding_of(record) || (staged_ && staged_->catalogue->finding_of(record));
}

void Core::Parts::send(lmp::ChannelIndex channel, lmp::Packet packet) {
    shell_.send(table().control_channels[channel], packet);
}

void Core::Parts::on_record(const lmp::Record& record, Instant arrived) {
    if (const auto finding = table().catalogue->finding_of(record)) take_in(*finding, arrived);
}

// ---- 4. It joins the view. `Recovery::drive` takes it from there to the mirrors.

void Core::Parts::take_in(const Finding& finding, Instant notified) {
    if (finding.kind == Kind::drill) return;
    if (finding.is_about_plan()) {
        plans_.apply(finding);
    } else {
        recovery_->take_in(finding, notified, now_);
    }
    stirred_ = true;
    shell_.note({notified, Heard{finding}});
}

// ---- 5. The fabric answers.

void Core::on_completions(std::span<const hal::Completion> completions, Instant now) {
    parts_->recovery_->mirrors().on_completions(completions, now);
}

void Core::on_connections(std::span<const hal::Connection> connections, Instant now) {
    parts_->now_ = now;
    parts_->recovery_->on_connections(connections, now);
    parts_->stirred_ = true;
    parts_->react();
}

void Core::on_fabric_lost(Instant now) {
    parts_->recovery_->mirrors().on_lost(now);
}

Instant Core::next_deadline() const {
    const Parts& parts = *parts_;
    if (parts.started_ == never) return never;
    return std::min({parts.speaker_.next_deadline(), parts.agenda_.next,
                     parts.recovery_->mirrors().next_deadline(),
                     parts.drives() ? parts.recovery_->next_deadline() : never});
}

// ---- A single dark channel is first localised, by asking the neighbour.

void Core::Parts::on_channel_status(std::uint32_t te_link, std::span<const lmp::ChannelReport> reports) {
    const std::optional<LinkId> link = table().own_link(te_link);
    if (!link || !active()) return;
    stirred_ = true;
    recovery_->channels().on_status(*link, reports, now_);
}

Condition Core::Parts::channel_condition(std::uint32_t te_link, Channel channel, bool transmit) const {
    const std::optional<LinkId> link = table().own_link(te_link);
    return link ? recovery_->channels().condition(*link, channel, transmit) : Condition::ok;
}

}  // namespace relight::agent
