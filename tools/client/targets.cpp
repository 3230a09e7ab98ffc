#include "tools/client/targets.h"

#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <iostream>

#include "agent/shell/loop.h"
#include "model/node_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/client/lab.pb.h"
#include "tools/client/lab_folder.h"

namespace relight::client {
namespace {

std::vector<Target> agents_of(const Paths& lab) {
    wire::Directory directory;
    if (!directory.ParseFromString(model::read_file(lab.directory()))) {
        throw model::InputError(fmt::format("lab {} is of another release", lab.id()));
    }

    std::vector<Target> targets;
    for (const wire::Directory::Agent& agent : directory.agents()) {
        targets.push_back({agent.socket(), agent.node(), {agent.links().begin(), agent.links().end()}});
    }
    return targets;
}

Target named(const std::vector<Target>& targets, const std::string& node) {
    std::vector<std::string> known;
    for (const Target& target : targets) {
        if (target.node == node) return target;
        known.push_back(target.node);
    }
    throw model::InputError(
        fmt::format("the lab has no node {}{}", model::quote(node), model::suggestion(node, known)));
}

/// A socket that we may not look at is there, for all we know.
bool has_own_agent() {
    std::error_code error;
    return std::filesystem::exists(model::default_control_socket, error) || error;
}

}  // namespace

std::vector<Target> find_targets(const TargetOptions& options) {
    if (options.socket) return {{*options.socket}};

    if (!options.node && !options.lab && std::getenv("RELIGHT_LAB") == nullptr) {
        if (has_own_agent()) return {{std::string(model::default_control_socket)}};
        if (running_labs().empty()) {
            throw model::InputError(
                fmt::format("there is no agent at {}, and no lab is running: give --socket PATH, or "
                            "start `relight lab NET`",
                            model::default_control_socket));
        }
    }

    const std::vector<Target> targets = agents_of(find_lab(options.lab));
    return options.node ? std::vector{named(targets, *options.node)} : targets;
}

std::vector<std::string> ask_each(const std::vector<Target>& targets,
                                  const std::function<void(Client&)>& ask) {
    const agent::Loop loop;
    std::vector<std::string> unreachable;
    for (const Target& target : targets) {
        try {
            Client agent(loop.get(), target.socket);
            ask(agent);
        } catch (const Unreachable& error) {
            if (target.node.empty()) throw;

            const std::string problem =
                fmt::format("the agent of {} does not answer", model::quote(target.node));
            if (targets.size() == 1) throw Unreachable(fmt::format("{}: {}", problem, error.what()));
            std::cerr << "warning: " << problem << '\n';
            unreachable.push_back(target.node);
        }
    }
    return unreachable;
}

}  // namespace relight::client
