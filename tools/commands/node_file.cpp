#include <fmt/format.h>

#include <filesystem>
#include <memory>

#include "model/network_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/commands/commands.h"
#include "tools/node-file/starter.h"

namespace relight::commands {
namespace {

namespace fs = std::filesystem;

struct NodeFileOptions {
    std::string plan;
    std::string node;
    std::string fabric = "scpi";
    std::string monitors = "gpio";
    std::string output;
};

node_file::FabricKind kind_of(const NodeFileOptions& options) {
    const std::string& name = options.fabric;
    if (options.monitors == "switch") {
        if (name != "scpi") throw model::InputError("--monitors switch needs --fabric scpi");
        return node_file::FabricKind::scpi_with_monitors;
    }
    if (name == "mems") return node_file::FabricKind::mems;
    return name == "plugin" ? node_file::FabricKind::plugin : node_file::FabricKind::scpi;
}

ExitStatus run_node_file(const NodeFileOptions& options) {
    const model::Network plan = model::load_plan(options.plan);
    const NodeId node = plan.node_named(options.node);
    if (options.output.empty()) {
        fmt::print("{}", node_file::starter(plan, node, options.plan, kind_of(options)));
        return ExitStatus::done;
    }

    // A node file holds wiring that someone has typed in.
    if (fs::is_regular_file(options.output)) {
        throw model::InputError(fmt::format("{} is there already: remove it, or name another file",
                                            model::printable(options.output)));
    }

    const std::string plan_path =
        fs::proximate(fs::absolute(options.plan), fs::absolute(options.output).parent_path());
    model::replace_file(options.output, node_file::starter(plan, node, plan_path, kind_of(options)));
    fmt::print("Wrote {0}. Edit it to match the board, then run: relightd --check --config {0}\n",
               model::printable(options.output));
    return ExitStatus::done;
}

}  // namespace

void add_node_file_command(const Command& relight) {
    const auto options = std::make_shared<NodeFileOptions>();
    const Command command =
        relight.subcommand("node-file", "Write a starting node file for one node of a plan",
                           "relight node-file plan.txtpb Paris -o node.txtpb");
    command.option("PLAN", "", options->plan, "A plan, as `relight plan -o` writes it").required();
    command.option("NODE", "", options->node, "The node's name in the plan").required();
    command.option("--fabric", "DRIVER", options->fabric, "The fabric's driver; scpi by default")
        .one_of({"scpi", "mems", "plugin"});
    command
        .option("--monitors", "gpio|switch", options->monitors,
                "What sees a cut: GPIO lines (the default), or the SCPI switch's power monitors")
        .one_of({"gpio", "switch"});
    command.option("-o,--output", "FILE", options->output, "Where to write it, if not to standard output");
    command.runs([options] { return run_node_file(*options); });
}

}  // namespace relight::commands
