// What an operator does to a running core: commands, exercises, and a change of plan.
#include <algorithm>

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
    const Answer answer = parts_->obey(command, {});
    parts_->react();
    return answer;
}

Answer Core::activate(std::span<const NodeId> left_behind, Instant now) {
    parts_->now_ = now;
    const Answer answer = parts_->obey({Command::Verb::activate}, left_behind);
    parts_->react();
    return answer;
}

Answer Core::Parts::obey(Command command, std::span<const NodeId> left_behind) {
    Acceptance acceptance{{command, Refusal::catching_up}};
    if (drives() && command.is_declaration()) {
        const Answer answer = links_.declare(command, now_);
        if (command.verb == Command::Verb::declare_ok)
            recovery_->channels().declare_repaired(LinkId(command.subject), now_);
        needs_review_ = true;
        shell_.note({now_, answer});
        return answer;
    }
    const bool is_on_its_own = !left_behind.empty() && left_behind.size() + 1 >= table().plan().nodes.size();
    if (drives() || is_on_its_own ||
        (command.verb == Command::Verb::activate && has_neighbour_on_staged_plan())) {
        acceptance = command.verb == Command::Verb::activate ? check_activation(command, left_behind)
                                                             : check_command(table(), database(), command);
    }
    shell_.note({now_, acceptance.answer});
    if (acceptance.answer.refusal == Refusal::none) originate(acceptance.record, now_, now_);
    return acceptance.answer;
}

void Core::Parts::on_exercise(const lmp::Record& flooded, Duration travelled, Instant arrived) {
    const std::optional<FaultRecord> exercise = table().plan_index->record_of(flooded);
    if (!exercise || exercise->origin == table().node) return;
    const std::size_t side = table().side_of(exercise->link, exercise->origin);
    // Exercises are too rare to be worth a table.
    const timing::Delays delays(table().plan());
    const Duration max_delay =
        delays.max_from(exercise->origin, delays.risks().of(exercise->link).front())[table().node];
    shell_.note({arrived, Exercised{exercise->link, exercise->origin, travelled,
                                    table().min_delays[exercise->link][side], max_delay}});
}

// ---- Plans

void Core::stage(std::shared_ptr<const ProtectionTable> prepared, Instant now) {
    Parts& parts = *parts_;
    parts.now_ = now;
    parts.staged_ = !prepared || prepared->lmp.plan == parts.table().lmp.plan ? nullptr : std::move(prepared);
    parts.speaker_.expect_plan(parts.staged_ ? std::optional(parts.staged_->lmp.plan) : std::nullopt, now);
    parts.needs_review_ = true;
    parts.react();
}

void Core::Parts::tell_what_is_staged() {
    const std::optional<Digest> told = plans_.staged_at(table().node);
    if (staged_ ? told == staged_->lmp.plan : told.value_or(table().lmp.plan) == table().lmp.plan) return;

    FaultRecord record{.origin = table().node, .kind = Kind::staged_plan};
    if (staged_) {
        record.condition = Condition::commanded;
        record.argument = static_cast<std::uint64_t>(staged_->lmp.plan);
    }
    originate(record, now_, now_);
}

/// Such a neighbour started on it, and does not know our plan. No records pass, so nothing can be learnt of
/// the nodes beyond it until we follow.
bool Core::Parts::has_neighbour_on_staged_plan() const {
    for (const lmp::NeighbourIndex neighbour : table().neighbours.ids()) {
        if (staged_ && speaker_.runs(neighbour, staged_->lmp.plan)) return true;
    }
    return false;
}

Acceptance Core::Parts::check_activation(Command command, std::span<const NodeId> left_behind) const {
    if (!staged_) return {{command, Refusal::nothing_staged}};
    std::vector<NodeId> lacking = plans_.lacking(staged_->lmp.plan);
    std::erase_if(lacking, [&](NodeId node) {
        return node == table().node || has_neighbour_on_staged_plan() ||
               std::ranges::count(left_behind, node) > 0;
    });
    if (!lacking.empty()) return {{command, Refusal::not_staged_at, lacking.front().index}};
    return {.answer = {command},
            .record = {.origin = table().node,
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
    fabric_watch_.on_port_faults({}, now_);
    recovery_->hand_over(*staged_, now_);
    const std::unique_ptr<Recovery> former = std::move(recovery_);
    recovery_ = std::make_unique<Recovery>(std::exchange(staged_, nullptr), context_);
    context_.table = recovery_->shared_table().get();
    context_.database = &recovery_->database();
    links_.on_new_plan();
    may_hold_stale_commands_ = true;

    for (const lmp::Record& flooded : speaker_.records()) {
        const std::optional<FaultRecord> record = table().plan_index->record_of(flooded);
        if (!record || record->condition == Condition::ok || !record->belongs_in_database()) continue;
        // A wait-to-restore counts from when its record was heard.
        const FaultDatabase::Entry* known =
            record->kind == Kind::link ? former->database().find(*record) : nullptr;
        recovery_->take_in(*record, known == nullptr ? now_ : known->heard, now_);
    }

    shell_.change_plan();
    speaker_.change_plan(table().lmp, now_);
    shell_.note({now_, PlanChanged{table().lmp.plan}});
}

/// A command ends with its lightpath, so that a later lightpath of the same name does not inherit it.
void Core::Parts::withdraw_stale_commands() {
    std::vector<lmp::Subject> stale;
    for (const lmp::Record& flooded : speaker_.records()) {
        if (flooded.origin == table().self().router_id && flooded.subject.kind == Kind::lightpath &&
            flooded.condition != Condition::ok && !table().plan_index->record_of(flooded))
            stale.push_back(flooded.subject);
    }
    for (const lmp::Subject& subject : stale) speaker_.originate(subject, Condition::ok, now_);
}

void Core::set_keys(lmp::Keyring keys) {
    parts_->speaker_.set_keys(std::move(keys));
}

}  // namespace relight::agent
