// How a running core goes over to another plan, which may have other nodes, links and control channels.
#include <algorithm>

#include "agent/core/parts.h"
#include "lmp/renumbering.h"

namespace relight::agent {
namespace {

/// An alarm about a neighbour or a link, in the ids of the next plan. Nothing if that is no longer ours.
std::optional<Alarm> carried_over(Alarm alarm, const ProtectionTable& former, const ProtectionTable& next) {
    if (kind_of_subject(alarm) == SubjectKind::link) {
        const std::optional<LinkId> link = next.own_link(former.plan().links[LinkId(alarm.subject)].wire_id);
        if (!link) return std::nullopt;
        alarm.subject = link->index;
    } else if (kind_of_subject(alarm) == SubjectKind::node) {
        const RouterId router = former.plan().nodes[NodeId(alarm.subject)].router_id;
        const auto neighbour = std::ranges::find_if(
            next.neighbours, [&](NodeId node) { return next.plan().nodes[node].router_id == router; });
        if (neighbour == next.neighbours.end()) return std::nullopt;
        alarm.subject = neighbour->index;
    }
    return alarm;
}

}  // namespace

// ---- Staging

// A Recovery only keeps its references to the context until it is first used.
std::shared_ptr<Recovery> Core::build_for(std::shared_ptr<const ProtectionTable> table) const {
    return std::make_shared<Recovery>(std::move(table), parts_->context_);
}

void Core::offer(std::shared_ptr<Recovery> built) {
    parts_->next_recovery_ = std::move(built);
}

void Core::stage(std::shared_ptr<const ProtectionTable> prepared, Instant now,
                 std::vector<RouterId> unauthenticated, Staging how) {
    Parts& parts = *parts_;
    parts.now_ = now;
    if (!prepared || !parts.staged_ || prepared->lmp.plan != parts.staged_->lmp.plan) parts.staging_ = how;
    parts.staged_ = !prepared || prepared->lmp.plan == parts.table().lmp.plan ? nullptr : std::move(prepared);
    parts.staged_unauthenticated_ = std::move(unauthenticated);
    parts.speaker_.expect_plan(parts.staged_ ? std::optional(parts.staged_->lmp.plan) : std::nullopt, now);
    if (!parts.next_recovery_ || parts.next_recovery_->shared_table() != parts.staged_)
        offer(parts.staged_ ? build_for(parts.staged_) : nullptr);
    parts.needs_review_ = true;
    parts.react();
}

void Core::Parts::tell_what_is_staged() {
    const bool by_restart = staging_ == Staging::by_restart;
    const std::optional<StagedPlan> told = plans_.staged_at(table().node);
    if (staged_ ? told == StagedPlan{staged_->lmp.plan, by_restart}
                : !told || told->digest == table().lmp.plan)
        return;

    FaultRecord record{.origin = table().node, .kind = Kind::staged_plan};
    if (staged_) {
        record.condition = by_restart ? Condition::recovering : Condition::commanded;
        record.argument = static_cast<std::uint64_t>(staged_->lmp.plan);
    }
    originate(record, now_, now_);
}

/// A node that the staged plan no longer has cannot stage it.
std::vector<NodeId> Core::Parts::not_staged_at(Staging how) const {
    std::vector<NodeId> lacking = plans_.lacking({staged_->lmp.plan, how == Staging::by_restart});
    std::erase_if(lacking, [&](NodeId node) {
        return !staged_->plan_index->has_node(table().plan().nodes[node].router_id);
    });
    return lacking;
}

// ---- The activation

/// Such a neighbour started on it, and does not know our plan. No records pass, so nothing can be learnt of
/// the nodes beyond it until we follow.
bool Core::Parts::has_neighbour_on_staged_plan() const {
    for (const lmp::NeighbourIndex neighbour : table().neighbours.ids()) {
        if (speaker_.runs_expected_plan(neighbour)) return true;
    }
    return false;
}

/// The nodes whose word does not have to pass one that is on another plan, alive or not. There are none if no
/// neighbour is left on our own plan.
Table<NodeId, bool> Core::Parts::this_side_of_staged_plan() const {
    const model::Network& plan = table().plan();
    Table<NodeId, bool> beyond(plan.nodes.size(), false);
    for (const FaultDatabase::Entry& entry : database().entries()) {
        if (entry.record.condition == Condition::other_plan) beyond[entry.record.neighbour] = true;
    }
    for (const lmp::NeighbourIndex neighbour : table().neighbours.ids()) {
        if (speaker_.runs_expected_plan(neighbour)) beyond[table().neighbours[neighbour]] = true;
    }

    Table<NodeId, bool> reached(plan.nodes.size(), false);
    std::vector<NodeId> frontier;
    if (neighbours_.census().any_exchanged) frontier.push_back(table().node);
    while (!frontier.empty()) {
        const NodeId node = frontier.back();
        frontier.pop_back();
        if (reached[node] || plan.nodes[node].plain_lmp) continue;
        reached[node] = true;
        for (const ControlChannelId id : plan.nodes[node].control_channels) {
            const NodeId next = plan.control_channels[id].other_end(node);
            if (!beyond[next]) frontier.push_back(next);
        }
    }
    return reached;
}

/// A node that has to stage the plan before it may be activated.
std::optional<NodeId> Core::Parts::first_awaited(Staging how, std::span<const NodeId> left_behind) const {
    const Table<NodeId, bool> counts = has_neighbour_on_staged_plan()
                                           ? this_side_of_staged_plan()
                                           : Table<NodeId, bool>(table().plan().nodes.size(), true);
    for (const NodeId node : not_staged_at(how)) {
        if (node != table().node && counts[node] && std::ranges::count(left_behind, node) == 0) return node;
    }
    return std::nullopt;
}

FaultRecord Core::Parts::activation() const {
    return {.origin = table().node,
            .kind = Kind::active_plan,
            .condition = Condition::commanded,
            .argument = static_cast<std::uint64_t>(staged_->lmp.plan)};
}

Acceptance Core::Parts::check_activation(Command command, std::span<const NodeId> left_behind) const {
    if (!staged_) return {{command, Refusal::nothing_staged}};
    if (const std::optional<NodeId> node = first_awaited(Staging::by_order, left_behind))
        return {{command, Refusal::not_staged_at, node->index}};
    return {.answer = {command}, .record = activation()};
}

/// Restarting every agent with a new plan file is a way to change the plan. Until the last has been
/// restarted, each runs the plan that the others run.
void Core::Parts::finish_restart() {
    if (!staged_ || staging_ != Staging::by_restart || plans_.wanted() == staged_->lmp.plan) return;

    // The neighbours that are still on our plan must have had time to answer.
    const Instant due = started_ + table().catch_up_patience;
    if (now_ < due && !neighbours_.census().any_exchanged) return deadline_.soon(due);
    if (!first_awaited(Staging::by_restart, {})) originate(activation(), now_, now_);
}

void Core::Parts::review_plans() {
    finish_restart();
    if (outdated() && staged_ && plans_.wanted() == staged_->lmp.plan) {
        if (!recovery_->leave_melgs(*staged_, now_)) return;
        change_plan();
    }

    // An agent that cannot follow must not be counted on, so it lets its neighbours lose it.
    if (outdated() && !alarms_.stands({Alarm::Kind::plan_not_staged})) speaker_.disown_neighbours(now_);
    alarms_.set({Alarm::Kind::plan_not_staged}, outdated(), now_);
}

void Core::Parts::change_plan() {
    // A neighbour that is about to be dropped may be waiting for this.
    speaker_.acknowledge();
    fabric_watch_.on_port_faults({}, now_);
    recovery_->hand_over(*staged_, now_);
    const std::vector<Alarm> renumbered = lower_renumbered_alarms();

    const std::shared_ptr<Recovery> former = std::exchange(recovery_, std::move(next_recovery_));
    const ProtectionTable& former_table = *former->shared_table();
    staged_.reset();
    context_.table = recovery_->shared_table().get();
    context_.database = &recovery_->database();
    neighbours_.on_new_plan(lmp::Renumbering(former_table.lmp, table().lmp), now_);
    links_.on_new_plan(former_table.plan());
    take_over_records(*former);
    may_hold_stale_commands_ = true;

    shell_.change_plan();
    speaker_.change_plan(lmp_settings(table(), staged_unauthenticated_), now_);
    shell_.note({now_, PlanChanged{table().lmp.plan}});
    for (const Alarm alarm : renumbered) alarms_.set(alarm, true, now_);
}

/// Returns those that are to stand again, under their new ids.
std::vector<Alarm> Core::Parts::lower_renumbered_alarms() {
    std::vector<Alarm> renumbered;
    for (const Alarm alarm : std::vector(alarms_.active())) {
        const std::optional<Alarm> carried = carried_over(alarm, table(), *staged_);
        if (carried == alarm) continue;
        alarms_.set(alarm, false, now_);
        if (carried) renumbered.push_back(*carried);
    }
    return renumbered;
}

/// What was said by or about something that is gone is forgotten, as a later plan may give its id to another.
void Core::Parts::take_over_records(const Recovery& former) {
    plans_ = PlanRegister(table().plan());
    std::vector<lmp::Record> void_records;
    for (const lmp::Record& flooded : speaker_.records()) {
        if (!admits(flooded)) void_records.push_back(flooded);
        const std::optional<FaultRecord> record = table().plan_index->record_of(flooded);
        if (record && record->is_about_plan()) plans_.apply(*record);
        if (!record || record->condition == Condition::ok || !record->belongs_in_database()) continue;

        // A wait-to-restore counts from when its record was heard.
        const std::optional<FaultRecord> as_before = former.shared_table()->plan_index->record_of(flooded);
        const FaultDatabase::Entry* known =
            as_before && record->kind == Kind::link ? former.database().find(*as_before) : nullptr;
        recovery_->take_in(*record, known == nullptr ? now_ : known->heard, now_);
    }
    for (const lmp::Record& flooded : void_records) speaker_.forget(flooded);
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

}  // namespace relight::agent
