// What outlasts a change of plan: the speaker, the watches on links and neighbours, and the alarms. A fault
// is sensed by LinkWatch and announced, or heard by the speaker; from there on it is Recovery's.
#include "agent/core/core.h"

#include <algorithm>

#include "agent/core/link_watch.h"
#include "agent/core/plan_register.h"
#include "agent/core/precedence.h"
#include "agent/core/recovery.h"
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

}  // namespace

class Core::Parts : lmp::Speaker::Host, Station::Herald {
public:
    Parts(const std::shared_ptr<const Timetable>& timetable, const CoreSettings& settings, Shell& shell)
        : shell_(shell),
          speaker_(lmp_settings(*timetable, settings), *this),
          alarms_(shell, timetable->duties.size()),
          station_{timetable.get(), nullptr, shell, speaker_, alarms_, *this},
          recovery_(std::make_unique<Recovery>(timetable, station_)),
          plans_(timetable->plan().nodes.size()) {
        station_.view = &recovery_->view();
    }

private:
    friend class Core;

    const Timetable& table() const { return *station_.table; }
    const View& view() const { return *station_.view; }
    bool active() const { return active_since_ != never; }

    /// The network runs a plan that this node does not have.
    bool outdated() const { return plans_.wanted().value_or(table().lmp.plan) != table().lmp.plan; }

    // ---- Records

    void announce(Finding finding, Instant since, Instant now) override {
        const lmp::Subject subject = table().catalogue->subject_of(finding);
        finding.clock = speaker_.originate(subject, finding.condition, now, finding.argument).clock;
        take_in(finding, since);
    }

    bool admits(const lmp::Record& record) const override {
        return table().catalogue->finding_of(record) || (staged_ && staged_->catalogue->finding_of(record));
    }

    void on_record(const lmp::Record& record, Instant arrived) override {
        if (const auto finding = table().catalogue->finding_of(record)) take_in(*finding, arrived);
    }

    void take_in(const Finding& finding, Instant notified) {
        if (finding.kind == Kind::drill) return;
        if (finding.is_about_plan()) {
            plans_.apply(finding);
        } else {
            recovery_->take_in(finding, notified, now_);
        }
        stirred_ = true;
        shell_.note({notified, Heard{finding}});
    }

    void on_drill(const lmp::Record& record, Duration travelled, Instant arrived) override {
        const std::optional<Finding> drill = table().catalogue->finding_of(record);
        if (!drill || drill->origin == table().node) return;
        const std::size_t side = table().side_of(drill->link, drill->origin);
        // Drills are too rare to be worth a table.
        const timing::Delays delays(table().plan());
        const Duration max_delay =
            delays.max_from(drill->origin, delays.risks().of(drill->link).front())[table().node];
        shell_.note({arrived, Drilled{drill->link, drill->origin, travelled,
                                      table().min_delays[drill->link][side], max_delay}});
    }

    // ---- The speaker's other needs

    void send(lmp::ChannelIndex channel, lmp::Packet packet) override {
        shell_.send(table().self().control_channels[channel.index], packet);
    }

    void on_adjacency(lmp::NeighbourIndex neighbour, lmp::Adjacency adjacency) override {
        stirred_ = true;
        shell_.note({now_, AdjacencyChanged{table().neighbours[neighbour], adjacency}});
    }

    void on_shorter_round_trip() override { stirred_ = true; }

    void on_channel_status(std::uint32_t te_link, std::span<const lmp::ChannelReport> reports) override {
        const std::optional<LinkId> link = table().own_link(te_link);
        if (!link || !active()) return;
        stirred_ = true;
        recovery_->channels().on_status(*link, reports, now_);
    }

    void on_link_mismatch(std::uint32_t te_link, std::string_view cause) override {
        const std::optional<LinkId> link = table().own_link(te_link);
        if (link) alarms_.set({Alarm::Kind::link_mismatch, link->index}, !cause.empty(), now_);
        if (link && !cause.empty()) shell_.explain_mismatch(*link, cause);
    }

    Condition channel_condition(std::uint32_t te_link, Channel channel, bool transmit) const override {
        const std::optional<LinkId> link = table().own_link(te_link);
        return link ? recovery_->channels().condition(*link, channel, transmit) : Condition::ok;
    }

    // ---- Acting

    /// Does all that is due. Every entry point ends here.
    void react() {
        if (started_ == never) return;
        const bool reviews = stirred_ || now_ >= agenda_.next;
        if (reviews) review();
        if ((reviews || now_ >= recovery_->next_deadline()) && drives()) recovery_->drive(now_, agenda_);
        stirred_ = false;
        speaker_.acknowledge();
    }

    bool drives() const { return active() && !outdated(); }

    void review() {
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

    /// Until then the agent knows less than its fabric does, and leaves it alone.
    bool has_caught_up() {
        if (!recovery_->mirrors().known() || outdated()) return false;
        const NeighbourWatch::Census census = neighbours_.census();
        // On its own against another plan, it may well be the one that is wrong.
        if (census.any_other_plan && !census.any_caught_up) return false;
        if (census.all_exchanged && (census.any_caught_up || recovery_->mirrors().connections().empty()))
            return true;

        const Instant due =
            started_ + (census.any_caught_up ? table().straggler_patience : table().catch_up_patience);
        if (due > now_) agenda_.soon(due);
        return due <= now_;
    }

    // ---- Plans

    void review_plans() {
        if (outdated() && staged_ && plans_.wanted() == staged_->lmp.plan) change_plan();

        // An agent that cannot follow must not be counted on, so it lets its neighbours lose it.
        if (outdated() && !alarms_.stands({Alarm::Kind::plan_not_staged})) speaker_.disown_neighbours(now_);
        alarms_.set({Alarm::Kind::plan_not_staged}, outdated(), now_);
    }

    void change_plan() {
        recovery_->hand_over(*staged_, now_);
        const std::unique_ptr<Recovery> former = std::move(recovery_);
        recovery_ = std::make_unique<Recovery>(std::exchange(staged_, nullptr), station_);
        station_.table = recovery_->timetable().get();
        station_.view = &recovery_->view();
        links_.on_new_plan();

        for (const lmp::Record& record : speaker_.records()) {
            const std::optional<Finding> finding = table().catalogue->finding_of(record);
            if (!finding || finding->condition == Condition::ok || !finding->belongs_in_view()) continue;
            // A wait-to-restore counts from when its record was heard.
            const View::Entry* known = finding->kind == Kind::link ? former->view().find(*finding) : nullptr;
            recovery_->take_in(*finding, known == nullptr ? now_ : known->heard, now_);
        }

        shell_.change_plan();
        speaker_.change_plan(table().lmp, now_);
        shell_.note({now_, PlanChanged{table().lmp.plan}});
    }

    void tell_what_is_staged() {
        const std::optional<Digest> told = plans_.staged_at(table().node);
        if (staged_ ? told == staged_->lmp.plan : told.value_or(table().lmp.plan) == table().lmp.plan) return;

        Finding finding{.origin = table().node, .kind = Kind::staged_plan};
        if (staged_) {
            finding.condition = Condition::commanded;
            finding.argument = static_cast<std::uint64_t>(staged_->lmp.plan);
        }
        announce(finding, now_, now_);
    }

    // ---- Commands

    Ruling rule_on_activation(Command command) const {
        if (!staged_) return {{command, Refusal::nothing_staged}};
        const std::vector<NodeId> lacking = plans_.lacking(staged_->lmp.plan);
        if (!lacking.empty()) return {{command, Refusal::not_staged_at, lacking.front().index}};
        return {.answer = {command},
                .finding = {.origin = table().node,
                            .kind = Kind::active_plan,
                            .condition = Condition::commanded,
                            .argument = static_cast<std::uint64_t>(staged_->lmp.plan)}};
    }

    Answer obey(Command command) {
        Ruling ruling{{command, Refusal::catching_up}};
        if (drives()) {
            ruling = command.verb == Command::Verb::activate ? rule_on_activation(command)
                                                             : rule_on(table(), view(), command);
        }
        shell_.note({now_, ruling.answer});
        if (ruling.answer.refusal == Refusal::none) announce(ruling.finding, now_, now_);
        return ruling.answer;
    }

    Shell& shell_;
    lmp::Speaker speaker_;
    Alarms alarms_;
    Station station_;
    std::unique_ptr<Recovery> recovery_;
    NeighbourWatch neighbours_{station_};
    LinkWatch links_{station_, neighbours_};
    PlanRegister plans_;
    std::shared_ptr<const Timetable> staged_;

    Agenda agenda_;
    Instant now_;
    Instant started_ = never;
    Instant active_since_ = never;
    /// Something has happened that the watches have not seen.
    bool stirred_ = false;
};

Core::Core(const std::shared_ptr<const Timetable>& timetable, const CoreSettings& settings, Shell& shell)
    : parts_(std::make_unique<Parts>(timetable, settings, shell)) {}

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
    parts_->speaker_.receive(parts_->table().index_of(channel), packet, arrived, now);
    parts_->react();
}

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

void Core::on_connections(std::span<const hal::Connection> connections, Instant now) {
    parts_->now_ = now;
    parts_->recovery_->on_connections(connections, now);
    parts_->stirred_ = true;
    parts_->react();
}

void Core::on_completions(std::span<const hal::Completion> completions, Instant now) {
    parts_->recovery_->mirrors().on_completions(completions, now);
}

void Core::on_fabric_lost(Instant now) {
    parts_->recovery_->mirrors().on_lost(now);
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

bool Core::revert(LinkId link, Instant now) {
    parts_->now_ = now;
    const bool whole = parts_->drives() && parts_->links_.revert(link, now);
    const bool channels = parts_->drives() && parts_->recovery_->channels().revert(link, now);
    parts_->react();
    return whole || channels;
}

Answer Core::obey(Command command, Instant now) {
    parts_->now_ = now;
    const Answer answer = parts_->obey(command);
    parts_->react();
    return answer;
}

void Core::stage(std::shared_ptr<const Timetable> timetable, Instant now) {
    Parts& parts = *parts_;
    parts.now_ = now;
    parts.staged_ = timetable->lmp.plan == parts.table().lmp.plan ? nullptr : std::move(timetable);
    parts.speaker_.expect_plan(parts.staged_ ? std::optional(parts.staged_->lmp.plan) : std::nullopt, now);
    parts.stirred_ = true;
    parts.react();
}

void Core::set_keys(lmp::Keyring keys) {
    parts_->speaker_.set_keys(std::move(keys));
}

Instant Core::next_deadline() const {
    const Parts& parts = *parts_;
    if (parts.started_ == never) return never;
    return std::min({parts.speaker_.next_deadline(), parts.agenda_.next,
                     parts.recovery_->mirrors().next_deadline(),
                     parts.drives() ? parts.recovery_->next_deadline() : never});
}

bool Core::settled(Instant now) const {
    const Parts& parts = *parts_;
    if (parts.agenda_.busy) return false;
    // A neighbour that holds another plan may never answer.
    if (!parts.drives()) return parts.outdated() || parts.neighbours_.census().any_other_plan;
    return parts.speaker_.quiet() && parts.recovery_->settled(now);
}

Status Core::status(Instant now) const {
    const Parts& parts = *parts_;
    const Timetable& table = parts.table();
    Status status{.caught_up = parts.drives(),
                  .settled = settled(now),
                  .alarms = parts.alarms_.standing(),
                  .counters = parts.speaker_.counters()};
    if (parts.staged_) status.not_staged_at = parts.plans_.lacking(parts.staged_->lmp.plan);

    for (const lmp::ChannelIndex index : table.lmp.channels.ids()) {
        const lmp::NeighbourIndex neighbour = table.lmp.channels[index].neighbour;
        status.channels.push_back({table.self().control_channels[index.index], table.neighbours[neighbour],
                                   parts.speaker_.state_name(index), parts.speaker_.adjacency(neighbour),
                                   parts.speaker_.round_trip(index)});
    }
    parts.recovery_->describe(status);
    return status;
}

}  // namespace relight::agent
