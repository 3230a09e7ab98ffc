#include <algorithm>
#include <iostream>
#include <memory>

#include "model/text.h"
#include "tools/client/dispatch.h"
#include "tools/commands/commands.h"
#include "tools/format/json_writer.h"

namespace relight::commands {
namespace {

struct RevertOptions {
    std::string link;
    client::TargetOptions targets;
    bool json = false;
};

void print_reverts(const RevertOptions& options, const std::vector<control::Reply>& replies) {
    for (const control::Reply& reply : replies) {
        if (reply.error().empty()) {
            std::cout << model::printable(reply.node()) << ": reverted " << model::quote(options.link)
                      << '\n';
        } else {
            std::cerr << model::printable(reply.node() + ": " + reply.error()) << '\n';
        }
    }
}

ExitStatus run_revert(const RevertOptions& options) {
    client::Desk desk(options.targets);
    const auto [replies, unreachable] = client::revert(desk, options.link);
    const auto reverted = [](const control::Reply& reply) { return reply.error().empty(); };
    const bool done = unreachable.empty() && std::ranges::any_of(replies, reverted);

    if (options.json) {
        format::JsonWriter json(std::cout);
        json.begin_object().field("done", done).begin_array("answers");
        for (const control::Reply& reply : replies) {
            json.begin_object().field("node", reply.node()).field("reverted", reverted(reply));
            json.field("error", reply.error()).end();
        }
        json.end().field("unreachable", unreachable).end();
    } else {
        print_reverts(options, replies);
    }
    return done ? ExitStatus::done : ExitStatus::bad_input;
}

}  // namespace

void add_revert_command(const Command& relight) {
    const auto options = std::make_shared<RevertOptions>();
    const Command revert =
        relight.subcommand("revert", "End the wait-to-restore, or the non-revertive hold, of a repaired link",
                           "relight revert Paris-Dijon");
    revert
        .option("LINK", "", options->link,
                "The link. With one agent's socket, give the command at each of its ends")
        .required();
    add_target_options(revert, options->targets);
    revert.flag("--json", options->json, "Print one JSON object");
    revert.runs([options] { return run_revert(*options); });
}

}  // namespace relight::commands
