// What an operator does to a running core: commands, exercises and keys.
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
    const Duration max_delay = std::min(
        table().max_delays[exercise->link][side] + table().self().timing.processing_max, timing::unreachable);
    shell_.note({arrived, Exercised{exercise->link, exercise->origin, travelled,
                                    table().min_delays[exercise->link][side], max_delay}});
}

// ---- Keys

void Core::set_keys(lmp::Keyring keys) {
    parts_->speaker_.set_keys(std::move(keys));
}

}  // namespace relight::agent
