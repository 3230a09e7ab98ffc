// Which agents a command talks to.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tools/client/client.h"

namespace relight::client {

struct TargetOptions {
    std::optional<std::string> node;
    std::optional<std::string> lab;
    std::optional<std::string> socket;
};

struct Target {
    std::string socket;
    /// These two are known beforehand only in a lab.
    std::string node;
    std::vector<std::string> links;
};

/// With no option, this machine's own agent if it has one, and else every agent of the lab that is running.
/// Throws model::InputError.
std::vector<Target> find_targets(const TargetOptions& options);

/// Lets `ask` talk to each agent in turn. Of several, it warns of those that do not answer, and returns their
/// nodes; a lone one throws Unreachable.
std::vector<std::string> ask_each(const std::vector<Target>& targets,
                                  const std::function<void(Client&)>& ask);

}  // namespace relight::client
