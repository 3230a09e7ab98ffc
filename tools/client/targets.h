// Which agents a command talks to.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/time.h"

namespace relight::client {

inline constexpr Duration default_timeout = 10s;

struct TargetOptions {
    std::optional<std::string> node;
    std::optional<std::string> lab;
    std::optional<std::string> socket;
    std::optional<std::string> agents;
    /// For each answer.
    std::optional<Duration> timeout;
};

/// What is empty is left to the user's ssh configuration.
struct SshHost {
    std::string user;
    std::string host;
    std::string port;

    auto operator<=>(const SshHost&) const = default;
};

struct Target {
    std::string socket;
    /// Empty for a lone socket, whose agent is taken at its word.
    std::string node;
    /// Where the socket is, unless on this machine.
    std::optional<SshHost> ssh;
};

struct Targets {
    std::vector<Target> agents;
    /// They are meant to be all of a network's.
    bool whole_network = false;
    /// The folder of the lab that they are of, and so on one clock.
    std::optional<std::string> lab;
};

/// With no option: those of $RELIGHT_AGENTS, or else this machine's own agent, or else every agent of the lab
/// that is running. Throws model::InputError.
Targets find_targets(const TargetOptions& options);

}  // namespace relight::client
