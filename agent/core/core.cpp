// A fault's way through the core: LinkWatch senses it and announces it, or the speaker hears of it; the View
// takes it in; a bundle, or `decide`, gives the orders; Switching releases at once, and connects when the
// Gates allow.
#include "agent/core/core.h"

#include <algorithm>

#include "agent/core/channel_watch.h"
#include "agent/core/link_watch.h"
#include "timing/delays.h"

namespace relight::agent {
namespace {

lmp::Settings lmp_settings(const Timetable& table, const CoreSettings& own) {
    lmp::Settings settings = table.lmp;
    settings.epoch = own.epoch;
    settings.keys = own.keys;
    for (lmp::NeighbourSettings& neighbour : settings.neighbours) {
        neighbour.authenticated = std::ranges::count(own.unauthenticated, neighbour.router) == 0;
    }
    return settings;
}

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
    if (placement.state == Placement::State::stranded) return FlowStatus::State::unprotected_fault;
    if (placement.state == Placement::State::preempted) return FlowStatus::State::preempted;
    if (waits) return FlowStatus::State::switching;
    return placement.state == Placement::State::protection ? FlowStatus::State::protection
                                                           : FlowStatus::State::working;
}

}  // namespace

class Core::Parts : lmp::Speaker::Host, Station::Herald {
public:
    Parts(std::shared_ptr<const Timetable> timetable, const CoreSettings& settings, Shell& shell)
        : timetable_(std::move(timetable)), shell_(shell), speaker_(lmp_settings(table_, settings), *this) {}

private:
    friend class Core;

    /// What has changed in the view since the orders were last given, least urgent first.
    enum class News { none, reversion, other };

    // ---- Records

    void announce(Finding finding, Instant since, Instant now) override {
        finding.clock =
            speaker_.originate(table_.catalogue->subject_of(finding), finding.condition, now).clock;
        take_in(finding, since, now);
    }

    void on_record(const lmp::Record& record, Instant arrived) override {
        if (const auto finding = table_.catalogue->finding_of(record)) take_in(*finding, arrived, now_);
    }

    void take_in(const Finding& finding, Instant notified, Instant now) {
        const bool reverts = finding.kind != Kind::neighbour && finding.condition == Condition::ok;
        gates_.note(finding, notified, reverts ? table_.reversion_wait : 0us, now);
        view_.apply(finding, notified);
        news_ = std::max(news_, reverts ? News::reversion : News::other);
        stirred_ = true;
        shell_.note({notified, Heard{finding}});
    }

    // ---- The speaker's other needs

    void send(lmp::ChannelIndex channel, lmp::Packet packet) override {
        shell_.send(table_.self().control_channels[channel.index], packet);
    }

    bool admits(const lmp::Record& record) const override {
        return table_.catalogue->finding_of(record).has_value();
    }

    void on_adjacency(lmp::NeighbourIndex neighbour, lmp::Adjacency adjacency) override {
        stirred_ = true;
        shell_.note({now_, AdjacencyChanged{table_.neighbours[neighbour], adjacency}});
    }

    void on_channel_status(std::uint32_t te_link, std::span<const lmp::ChannelReport> reports) override {
        const std::optional<LinkId> link = own_link(te_link);
        if (!link || !active()) return;
        stirred_ = true;
        channels_.on_status(*link, reports, now_);
    }

    void on_link_mismatch(std::uint32_t te_link, std::string_view cause) override {
        if (const auto link = own_link(te_link))
            alarms_.set({Alarm::Kind::link_mismatch, link->index}, !cause.empty(), now_);
    }

    Condition channel_condition(std::uint32_t te_link, Channel channel, bool transmit) const override {
        const std::optional<LinkId> link = own_link(te_link);
        return link ? channels_.condition(*link, channel, transmit) : Condition::ok;
    }

    std::optional<LinkId> own_link(std::uint32_t wire_id) const {
        for (const LinkId link : table_.self().links) {
            if (table_.plan().links[link].wire_id == wire_id) return link;
        }
        return std::nullopt;
    }

    // ---- Acting

    bool active() const { return active_since_ != never; }

    /// Does all that is due. Every entry point ends here.
    void react() {
        if (started_ == never) return;
        if (stirred_ || now_ >= agenda_.next) {
            review();
            if (active()) {
                give_orders();
                switching_.drive(now_);
                channels_.sweep(now_, agenda_);
            }
            stirred_ = false;
        } else if (now_ >= switching_.next_deadline()) {
            switching_.drive(now_);
            channels_.sweep(now_, agenda_);
        }
        speaker_.acknowledge();
    }

    void review() {
        agenda_ = {};
        if (!active()) links_.review(false, now_, agenda_);
        const bool catches_up = !active() && has_caught_up();
        if (catches_up) active_since_ = now_;

        // A neighbour that is given up for lost lets a link's repair be reported, and the other way round.
        if (active()) links_.review(true, now_, agenda_);
        const std::size_t entries = view_.entries().size();
        neighbours_.review(active_since_, now_, agenda_);
        if (view_.entries().size() != entries) links_.review(active(), now_, agenda_);
        if (active()) channels_.review(now_, agenda_);
        if (!catches_up) return;

        gates_.open(now_);
        gates_.on_view_changed();
        news_ = News::none;
        switching_.begin(orders(), now_);
        speaker_.declare_caught_up(now_);
        shell_.note({now_, CaughtUp{}});
    }

    /// Until then the agent knows less than its fabric does, and leaves it alone.
    bool has_caught_up() {
        if (!mirrors_.known()) return false;
        const NeighbourWatch::Census census = neighbours_.census();
        // On its own against another plan, it may well be the one that is wrong.
        if (census.any_other_plan && !census.any_caught_up) return false;
        if (census.all_exchanged && (census.any_caught_up || mirrors_.connections().empty())) return true;

        const Instant due =
            started_ + (census.any_caught_up ? table_.straggler_patience : table_.catch_up_patience);
        if (due > now_) agenda_.soon(due);
        return due <= now_;
    }

    void give_orders() {
        if (news_ != News::none) {
            gates_.on_view_changed();
            if (std::exchange(news_, News::none) == News::reversion) {
                Start start = gates_.latest();
                start.trec = table_.reversion_wait;
                switching_.follow_from(orders(), start);
            } else {
                switching_.follow(orders(), now_);
            }
            if (view_.entries().empty()) alarms_.set({Alarm::Kind::start_time_missed}, false, now_);
        }
        if (std::exchange(must_reconcile_, false)) switching_.reconcile();
    }

    std::span<const Order> orders() {
        if (const std::optional<LinkId> link = single_failure(view_)) return table_.bundles[*link];
        decide(*table_.catalogue, view_, decisions_);
        table_.pick_orders(decisions_, orders_);
        return orders_;
    }

    std::shared_ptr<const Timetable> timetable_;
    const Timetable& table_ = *timetable_;
    Shell& shell_;
    lmp::Speaker speaker_;
    View view_{table_.plan()};
    Alarms alarms_{shell_};
    Gates gates_{table_, view_};
    Mirrors mirrors_{table_, shell_, alarms_};
    Switching switching_{table_, gates_, mirrors_, shell_, alarms_};
    Station station_{table_, view_, shell_, speaker_, alarms_, *this};
    NeighbourWatch neighbours_{station_};
    LinkWatch links_{station_, neighbours_};
    ChannelWatch channels_{station_, switching_, mirrors_};

    std::vector<Decision> decisions_;
    std::vector<Order> orders_;
    Agenda agenda_;
    Instant now_;
    Instant started_ = never;
    Instant active_since_ = never;
    News news_ = News::none;
    /// Something has happened that the watches have not seen.
    bool stirred_ = false;
    bool must_reconcile_ = false;
};

Core::Core(std::shared_ptr<const Timetable> timetable, const CoreSettings& settings, Shell& shell)
    : parts_(std::make_unique<Parts>(std::move(timetable), settings, shell)) {}

Core::~Core() = default;

void Core::start(Instant now) {
    parts_->started_ = parts_->now_ = now;
    parts_->speaker_.start(now);
    parts_->stirred_ = true;
    parts_->react();
}

void Core::stop(Instant now) {
    parts_->started_ = never;
    parts_->now_ = now;
    parts_->speaker_.shut_down(now);
}

void Core::on_packet(ControlChannelId channel, lmp::Packet packet, Instant arrived, Instant now) {
    parts_->now_ = now;
    parts_->speaker_.receive(parts_->table_.index_of(channel), packet, arrived, now);
    parts_->react();
}

void Core::on_signal(const hal::Signal& signal, Instant now) {
    parts_->now_ = now;
    if (signal.monitor.watches_link()) {
        parts_->links_.on_signal(signal);
        parts_->stirred_ = true;
    } else {
        // A cut darkens many ports at once, and one review serves them all.
        parts_->channels_.on_signal(signal, now);
        parts_->agenda_.soon(now + parts_->table_.timing().margin());
    }
    parts_->react();
}

void Core::on_connections(std::span<const hal::Connection> connections, Instant now) {
    parts_->now_ = now;
    if (parts_->mirrors_.on_connections(connections, now)) {
        parts_->gates_.disturb(now);
        parts_->must_reconcile_ = true;
    }
    parts_->stirred_ = true;
    parts_->react();
}

void Core::on_completions(std::span<const hal::Completion> completions, Instant now) {
    parts_->mirrors_.on_completions(completions, now);
}

void Core::on_fabric_lost(Instant now) {
    parts_->mirrors_.on_lost(now);
}

void Core::on_time(Instant now) {
    parts_->now_ = now;
    parts_->react();
    if (now >= parts_->speaker_.next_deadline()) {
        parts_->speaker_.on_time(now);
        parts_->react();
    }
    parts_->mirrors_.on_time(now);
}

bool Core::revert(LinkId link, Instant now) {
    parts_->now_ = now;
    const bool whole = parts_->active() && parts_->links_.revert(link, now);
    const bool channels = parts_->active() && parts_->channels_.revert(link, now);
    parts_->react();
    return whole || channels;
}

void Core::set_keys(lmp::Keyring keys) {
    parts_->speaker_.set_keys(std::move(keys));
}

Instant Core::next_deadline() const {
    const Parts& parts = *parts_;
    if (parts.started_ == never) return never;
    return std::min({parts.speaker_.next_deadline(), parts.agenda_.next, parts.switching_.next_deadline(),
                     parts.mirrors_.next_deadline()});
}

bool Core::settled(Instant now) const {
    const Parts& parts = *parts_;
    if (parts.agenda_.busy || !parts.speaker_.quiet()) return false;
    if (!parts.active()) return parts.neighbours_.census().any_other_plan;
    return now >= parts.gates_.calm_from() && parts.switching_.next_deadline() == never &&
           parts.mirrors_.settled();
}

Status Core::status(Instant now) const {
    const Parts& parts = *parts_;
    const Timetable& table = parts.table_;
    Status status{.caught_up = parts.active(),
                  .settled = settled(now),
                  .alarms = {parts.alarms_.standing().begin(), parts.alarms_.standing().end()},
                  .connections = parts.mirrors_.connections(),
                  .counters = parts.speaker_.counters()};

    for (const lmp::ChannelIndex index : table.lmp.channels.ids()) {
        const lmp::NeighbourIndex neighbour = table.lmp.channels[index].neighbour;
        status.channels.push_back({table.self().control_channels[index.index], table.neighbours[neighbour],
                                   parts.speaker_.state_name(index), parts.speaker_.adjacency(neighbour)});
    }
    for (const View::Entry& entry : parts.view_.entries()) status.findings.push_back(entry.finding);

    for (const DutyId id : table.duties.ids()) {
        const ListedFlow& flow = *table.duties[id].flow;
        if (flow.source() != table.node && flow.receiver() != table.node) continue;
        status.flows.push_back({flow.lightpath, flow.source(), flow.receiver(),
                                flow_state(parts.switching_.placement(id), parts.switching_.waits(id))});
    }

    for (const LinkId id : table.plan().links.ids()) {
        for (const NodeId origin : {table.plan().links[id].a, table.plan().links[id].b}) {
            const Duration min_delay = table.min_delays[id][table.side_of(id, origin)];
            if (min_delay != timing::unreachable) status.delays.push_back({id, origin, min_delay});
        }
    }
    return status;
}

}  // namespace relight::agent
