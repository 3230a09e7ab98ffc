#include "tools/client/targets.h"

#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>

#include "model/node_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/client/agents_file.h"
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
    for (const wire::Directory::Agent& agent : directory.agents())
        targets.push_back({agent.socket(), agent.node()});
    return targets;
}

/// All of them, or that of one node. `source` is where they come from.
Targets chosen(std::vector<Target> all, const std::optional<std::string>& node, const std::string& source) {
    if (!node) return {.agents = std::move(all), .whole_network = true};

    std::vector<std::string> known;
    for (const Target& target : all) {
        if (target.node == *node) return {.agents = {target}};
        known.push_back(target.node);
    }
    throw model::InputError(
        fmt::format("{} has no node {}{}", source, model::quote(*node), model::suggestion(*node, known)));
}

std::optional<std::string> agents_file_of(const TargetOptions& options) {
    if (options.agents || options.lab) return options.agents;
    const char* const named = std::getenv("RELIGHT_AGENTS");
    if (named == nullptr || *named == '\0') return std::nullopt;
    return named;
}

/// A socket that we may not look at is there, for all we know.
bool has_own_agent() {
    std::error_code error;
    return std::filesystem::exists(model::default_control_socket, error) || error;
}

}  // namespace

Targets find_targets(const TargetOptions& options) {
    if (options.socket) return {.agents = {{*options.socket}}};
    if (const std::optional<std::string> file = agents_file_of(options))
        return chosen(parse_agents_file(model::read_text_file(*file), *file), options.node,
                      model::printable(*file));

    if (!options.node && !options.lab && std::getenv("RELIGHT_LAB") == nullptr) {
        if (has_own_agent()) return {.agents = {{std::string(model::default_control_socket)}}};
        if (running_labs().empty()) {
            throw model::InputError(fmt::format(
                "there is no agent at {}, and no lab is running: give --socket PATH or --agents FILE, or "
                "start `relight lab NET`",
                model::default_control_socket));
        }
    }

    const Paths lab = find_lab(options.lab);
    Targets targets = chosen(agents_of(lab), options.node, "the lab");
    targets.lab = lab.folder();
    return targets;
}

}  // namespace relight::client
