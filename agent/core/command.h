// What an operator can ask of an agent, and what it answers. docs/operating.md is the manual.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "model/network.h"

namespace relight::agent {

struct Command {
    /// The numbers of the first four are on the wire.
    enum class Verb : std::uint8_t {
        // `subject` is a lightpath.
        lockout = 1,
        force = 2,
        manual = 3,
        freeze = 4,
        clear,
        // `subject` is a link.
        drain,
        undrain,
        exercise,
        declare_failed,
        declare_degraded,
        declare_ok,
        // This has no subject.
        activate,
    };

    Verb verb = Verb::clear;
    std::uint32_t subject = 0;

    bool is_for_lightpath() const { return verb <= Verb::clear; }
    bool is_declaration() const { return verb >= Verb::declare_failed && verb <= Verb::declare_ok; }
    bool is_for_link() const { return verb > Verb::clear && verb < Verb::activate; }
};

/// A command for a lightpath, as the argument of its record carries it.
struct CommandInForce {
    Command::Verb verb = Command::Verb::clear;
    /// Of a freeze: the working hops that stay led round, counted from the lightpath's `from`.
    std::uint64_t hops = 0;

    /// A longer route's further hops all go by the last bit.
    static constexpr std::size_t most_hops = 56;
    static constexpr std::uint64_t bit_of(std::size_t hop) {
        return std::uint64_t{1} << std::min(hop, most_hops - 1);
    }

    static constexpr CommandInForce of(std::uint64_t argument) {
        return {static_cast<Command::Verb>(argument & 0xff), argument >> 8};
    }
    constexpr std::uint64_t argument() const { return hops << 8 | static_cast<std::uint8_t>(verb); }
};

enum class Refusal : std::uint8_t {
    none,
    // These outrank a command, the lowest first.
    wait_to_restore,
    manual_switch,
    signal_degrade,
    signal_fail,
    forced_switch,
    protection_failed,
    lockout,
    freeze,
    // These leave it nothing to do.
    no_protection_route,
    no_free_spare,
    nothing_in_force,
    network_not_sound,
    nothing_staged,
    catching_up,
    monitor_raised,
    // With these `Answer::detail` is a node.
    other_node,
    not_staged_at,
    cannot_switch,
};

struct Answer {
    Command command;
    Refusal refusal = Refusal::none;
    /// Of a drain, how many lightpaths stay on the link.
    std::uint32_t detail = 0;
};

/// The node that takes a command. Either end takes one for a link, and any node an activation.
NodeId addressee_of(const model::Network& plan, Command command);

std::string_view to_string(Command::Verb verb);
std::string_view to_string(Refusal refusal);
std::optional<Command::Verb> verb_named(std::string_view name);
std::optional<Refusal> refusal_named(std::string_view name);

/// The name of the command's lightpath or link, and the command for such a name. The latter throws
/// InputError.
std::string subject_of(const model::Network& plan, Command command);
Command command_for(const model::Network& plan, Command::Verb verb, std::string_view subject);

std::string describe(const model::Network& plan, const Answer& answer);

}  // namespace relight::agent
