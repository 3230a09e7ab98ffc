#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <memory>

#include "model/network_file.h"
#include "model/succession.h"
#include "tools/commands/commands.h"
#include "tools/format/json_writer.h"
#include "tools/format/text_table.h"
#include "tools/planner/analysis/changes.h"

namespace relight::commands {
namespace {

struct DiffOptions {
    std::string running;
    std::string next;
    bool json = false;
};

void print_diff_json(const std::vector<planner::Change>& changes,
                     const std::optional<std::string>& obstacle) {
    format::JsonWriter json(std::cout);
    json.begin_object().field("needs_restart", obstacle).begin_array("changes");
    for (const planner::Change& change : changes) {
        json.begin_object()
            .field("lightpath", change.lightpath)
            .field("change", planner::to_string(change.kind));
        json.field("hit", change.is_hit()).field("detail", change.detail).end();
    }
    json.end().end();
}

void print_diff_text(const std::vector<planner::Change>& changes,
                     const std::optional<std::string>& obstacle) {
    format::TextTable table({{"lightpath"}, {"change"}, {"hit"}, {"detail"}});
    for (const planner::Change& change : changes) {
        const char* const otherwise =
            change.kind == planner::Change::Kind::protection ? "if on protection" : "no";
        table.add_row({change.lightpath, std::string(planner::to_string(change.kind)),
                       change.is_hit() ? "yes" : otherwise, change.detail});
    }
    if (!changes.empty()) std::cout << table.text() << '\n';

    std::cout << fmt::format("Lightpaths that differ: {}. Hit: {}.\n", changes.size(),
                             std::ranges::count_if(changes, &planner::Change::is_hit));
    if (obstacle)
        std::cout << "Running agents cannot go over to the new plan, and must be restarted: " << *obstacle
                  << ".\n";
}

ExitStatus run_diff(const DiffOptions& options) {
    const model::Network running = model::load_plan(options.running);
    const model::Network next = model::load_plan(options.next);
    (options.json ? print_diff_json : print_diff_text)(planner::changes_between(running, next),
                                                       model::obstacle_between(running, next));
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
