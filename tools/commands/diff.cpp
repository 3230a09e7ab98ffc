#include <iostream>
#include <memory>

#include "model/network_file.h"
#include "model/succession.h"
#include "tools/commands/commands.h"
#include "tools/commands/plan_changes.h"

namespace relight::commands {
namespace {

struct DiffOptions {
    std::string running;
    std::string next;
    bool json = false;
};

ExitStatus run_diff(const DiffOptions& options) {
    const model::Network running = model::load_plan(options.running);
    const model::Network next = model::load_plan(options.next);
    const std::optional<std::string> obstacle = model::obstacle_between(running, next);
    if (options.json) {
        format::JsonWriter json(std::cout);
        write_changes(json.begin_object().field("needs_restart", obstacle), running, next);
        json.end();
        return ExitStatus::done;
    }

    std::cout << describe_changes(running, next);
    if (obstacle)
        std::cout << "Running agents cannot go over to the new plan as it is, and must be restarted: "
                  << *obstacle << ".\n";
    return ExitStatus::done;
}

}  // namespace

void add_diff_command(const Command& relight) {
    const auto options = std::make_shared<DiffOptions>();
    const Command diff = relight.subcommand("diff", "Say which lightpaths a change of plan would hit",
                                            "relight diff plan.txtpb next.txtpb");
    diff.option("RUNNING", "", options->running, "The plan that the network runs").required();
    diff.option("NEXT", "", options->next, "The plan to go over to").required();
    diff.flag("--json", options->json, "Print one JSON object");
    diff.runs([options] { return run_diff(*options); });
}

}  // namespace relight::commands
