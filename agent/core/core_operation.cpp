// What an operator does to a running core: commands, drills, and a change of plan.
#include "agent/core/parts.h"
#include "timing/delays.h"

namespace relight::agent {

// ---- Commands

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

Answer Core::Parts::obey(Command command) {
    Ruling ruling{{command, Refusal::catching_up}};
    if (drives()) {
        ruling = command.verb == Command::Verb::activate ? rule_on_activation(command)
                                                         : rule_on(table(), view(), command);
    }
    shell_.note({now_, ruling.answer});
    if (ruling.answer.refusal == Refusal::none) announce(ruling.finding, now_, now_);
    return ruling.answer;
}

void Core::Parts::on_drill(const lmp::Record& record, Duration travelled, Instant arrived) {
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

// ---- Plans

void Core::stage(std::shared_ptr<const Timetable> timetable, Instant now) {
    Parts& parts = *parts_;
    parts.now_ = now;
    parts.staged_ = timetable->lmp.plan == parts.table().lmp.plan ? nullptr : std::move(timetable);
    parts.speaker_.expect_plan(parts.staged_ ? std::optional(parts.staged_->lmp.plan) : std::nullopt, now);
    parts.stirred_ = true;
    parts.react();
}

void Core::Parts::tell_what_is_staged() {
    const std::optional<Digest> told = plans_.staged_at(table().node);
    if (staged_ ? told == staged_->lmp.plan : told.value_or(table().lmp.plan) == table().lmp.plan) return;

    Finding finding{.origin = table().node, .kind = Kind::staged_plan};
    if (staged_) {
        finding.condition = Condition::commanded;
        finding.argument = static_cast<std::uint64_t>(staged_->lmp.plan);
    }
    announce(finding, now_, now_);
}

Ruling Core::Parts::rule_on_activation(Command command) const {
    if (!staged_) return {{command, Refusal::nothing_staged}};
    const std::vector<NodeId> lacking = plans_.lacking(staged_->lmp.plan);
    if (!lacking.empty()) return {{command, Refusal::not_staged_at, lacking.front().index}};
    return {.answer = {command},
            .finding = {.origin = table().node,
                        .kind = Kind::active_plan,
                        .condition = Condition::commanded,
                        .argument = static_cast<std::uint64_t>(staged_->lmp.plan)}};
}

void Core::Parts::review_plans() {
    if (outdated() && staged_ && plans_.wanted() == staged_->lmp.plan) change_plan();

    // An agent that cannot follow must not be counted on, so it lets its neighbours lose it.
    if (outdated() && !alarms_.stands({Alarm::Kind::plan_not_staged})) speaker_.disown_neighbours(now_);
    alarms_.set({Alarm::Kind::plan_not_staged}, outdated(), now_);
}

void Core::Parts::change_plan() {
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

void Core::set_keys(lmp::Keyring keys) {
    parts_->speaker_.set_keys(std::move(keys));
}

}  // namespace relight::agent
