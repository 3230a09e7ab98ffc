#include "agent/core/command.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "model/text.h"

namespace relight::agent {
namespace {

constexpr std::array<std::string_view, 12> verb_names{
    "lockout", "force",    "manual",         "freeze",           "clear",      "drain",
    "undrain", "exercise", "declare_failed", "declare_degraded", "declare_ok", "activate"};

struct RefusalText {
    std::string_view name;
    std::string_view reason;
};

/// In the order of `Refusal`.
constexpr std::array<RefusalText, 19> refusal_texts{{
    {"none", ""},
    {"wait_to_restore", "a wait-to-restore outranks it"},
    {"manual_switch", "a manual switch is in force"},
    {"signal_degrade", "a signal degrade, or a drained link, outranks it"},
    {"signal_fail", "a signal fail on the working route outranks it"},
    {"forced_switch", "a forced switch is in force; clear it first"},
    {"protection_failed", "a signal fail on the protection route outranks it"},
    {"lockout", "a lockout is in force; clear it first"},
    {"freeze", "it is frozen; clear that first"},
    {"no_protection_route", "it has no protection route"},
    {"no_free_spare", "its spare channels are held by a lightpath that outranks it"},
    {"nothing_in_force", "there is nothing to undo here"},
    {"network_not_sound", "a fault or a command is in force, and outranks it"},
    {"nothing_staged", "no other plan is staged here; reload first"},
    {"catching_up", "the agent is still catching up with its neighbours"},
    {"monitor_raised", "a detector of the link still reports a fault"},
    {"other_node", "give it to"},
    {"not_staged_at", "the plan is not staged at"},
    {"cannot_switch", "the light would go dark, as there is no sound fabric or no agent to switch it at"},
}};

}  // namespace

NodeId addressee_of(const model::Network& plan, Command command) {
    if (command.is_for_lightpath()) return plan.lightpaths[LightpathId(command.subject)].from;
    return command.is_for_link() ? plan.links[LinkId(command.subject)].a : NodeId(0);
}

std::string_view to_string(Command::Verb verb) {
    return verb_names.at(static_cast<std::size_t>(verb) - 1);
}

std::string_view to_string(Refusal refusal) {
    return refusal_texts.at(static_cast<std::size_t>(refusal)).name;
}

std::optional<Command::Verb> verb_named(std::string_view name) {
    const auto* const found = std::ranges::find(verb_names, name);
    if (found == verb_names.end()) return std::nullopt;
    return static_cast<Command::Verb>(found - verb_names.begin() + 1);
}

std::optional<Refusal> refusal_named(std::string_view name) {
    const auto* const found = std::ranges::find(refusal_texts, name, &RefusalText::name);
    if (found == refusal_texts.end()) return std::nullopt;
    return static_cast<Refusal>(found - refusal_texts.begin());
}

std::string subject_of(const model::Network& plan, Command command) {
    if (command.is_for_lightpath()) return plan.lightpaths[LightpathId(command.subject)].name;
    return command.is_for_link() ? plan.links[LinkId(command.subject)].name : "";
}

Command command_for(const model::Network& plan, Command::Verb verb, std::string_view subject) {
    Command command{verb};
    if (command.is_for_lightpath()) command.subject = plan.lightpath_named(subject).index;
    if (command.is_for_link()) command.subject = plan.link_named(subject).index;
    return command;
}

std::string describe(const model::Network& plan, const Answer& answer) {
    std::string text(to_string(answer.command.verb));
    if (answer.command.verb != Command::Verb::activate)
        text += " " + model::quote(subject_of(plan, answer.command));

    if (answer.refusal == Refusal::none) {
        if (answer.detail == 0) return text + ": done";
        return fmt::format("{}: done, but {} of its lightpaths cannot leave it, and would go dark with it",
                           text, answer.detail);
    }
    text += fmt::format(": refused: {}", refusal_texts.at(static_cast<std::size_t>(answer.refusal)).reason);
    if (answer.refusal >= Refusal::other_node)
        text += " " + model::quote(plan.nodes[NodeId(answer.detail)].name);
    return text;
}

}  // namespace relight::agent
