#include "tools/diff/command.h"

#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <memory>

#include "model/network_file.h"
#include "model/succession.h"
#include "tools/cli/json_writer.h"
#include "tools/cli/text_table.h"
#include "tools/diff/changes.h"

namespace relight::diff {
namespace {

struct Options {
    std::string running;
    std::string next;
    bool json = false;
};

void print_json(const std::vector<Change>& changes, const std::optional<std::string>& obstacle) {
    cli::JsonWriter json(std::cout);
    json.begin_object().field("needs_restart", obstacle).begin_array("changes");
    for (const Change& change : changes) {
        json.begin_object().field("lightpath", change.lightpath).field("change", to_string(change.kind));
        json.field("hit", change.is_hit()).field("detail", change.detail).end();
    }
    json.end().end();
}

void print_text(const std::vector<Change>& changes, const std::optional<std::string>& obstacle) {
    cli::TextTable table({{"lightpath"}, {"change"}, {"hit"}, {"detail"}});
    for (const Change& change : changes) {
        const char* const otherwise = change.kind == Change::Kind::protection ? "if on protection" : "no";
        table.add_row({change.lightpath, std::string(to_string(change.kind)),
                       change.is_hit() ? "yes" : otherwise, change.detail});
    }
    if (!changes.empty()) std::cout << table.text() << '\n';

    std::cout << fmt::format("Lightpaths that differ: {}. Hit: {}.\n", changes.size(),
                             std::ranges::count_if(changes, &Change::is_hit));
    if (obstacle)
        std::cout << "Running agents cannot go over to the new plan, and must be restarted: " << *obstacle
                  << ".\n";
}

cli::ExitStatus run(const Options& options) {
    const model::Network running = model::load_plan(options.running);
    const model::Network next = model::load_plan(options.next);
    (options.json ? print_json : print_text)(changes_between(running, next),
                                             model::obstacle_between(running, next));
    return cli::ExitStatus::done;
}

}  // namespace

void define_command(const cli::Command& relight) {
    const auto options = std::make_shared<Options>();
    const cli::Command diff = relight.subcommand("diff", "Say which lightpaths a change of plan would hit",
                                                 "relight diff plan.txtpb next.txtpb");
    diff.option("RUNNING", "", options->running, "The plan that the network runs").required();
    diff.option("NEXT", "", options->next, "The plan to go over to").required();
    diff.flag("--json", options->json, "Print one JSON object");
    diff.runs([options] { return run(*options); });
}

}  // namespace relight::diff
