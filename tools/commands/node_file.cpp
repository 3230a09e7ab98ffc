#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <memory>
#include <tuple>

#include "model/network_file.h"
#include "model/node_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/commands/commands.h"
#include "tools/node-file/starter.h"
#include "tools/node-file/update.h"

namespace relight::commands {
namespace {

namespace fs = std::filesystem;

struct NodeFileOptions {
    std::string plan;
    std::string node;
    std::string fabric = "scpi";
    std::string monitors = "gpio";
    std::string output;
    std::optional<std::string> update;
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

/// The agent must be able to read the new file, whoever runs this and with whatever umask.
void write_like(const std::string& original, const std::string& path, const std::string& text) {
    struct stat status {};
    stat(original.c_str(), &status);
    const bool is_device = fs::exists(path) && !fs::is_regular_file(path);
    model::replace_file(is_device ? path : fs::weakly_canonical(path).string(), text, status.st_mode & 0777);
    if (is_device) return;
    std::ignore = chown(path.c_str(), status.st_uid, status.st_gid);
    chmod(path.c_str(), status.st_mode & 0777);
}

ExitStatus run_update(const std::string& file, const NodeFileOptions& options) {
    const std::string text = model::read_text_file(file);
    const model::NodeFileOutline outline = model::outline_node_file(file, text);
    if (!options.node.empty() && options.node != outline.name) {
        throw model::InputError(fmt::format("{} is the node file of {}, and not of {}",
                                            model::printable(file), model::quote(outline.name),
                                            model::quote(options.node)));
    }
    const auto plan = std::make_shared<const model::Network>(
        model::load_plan(options.plan.empty() ? outline.plan : options.plan));
    const node_file::Updated updated = node_file::update(text, file, *plan);

    const std::string written = options.output.empty() ? file : options.output;
    if (!updated.changes.empty() || written != file) {
        write_like(file, written, updated.text);
    }
    for (const std::string& change : updated.changes) fmt::print("{}\n", change);

    try {
        model::parse_node_file(written, updated.text, plan);
    } catch (const model::InputError& error) {
        throw model::InputError(fmt::format("{}\nThe node file is updated but for this.", error.what()));
    }
    fmt::print("{} fits plan {}.\n", model::printable(written), model::to_string(*plan->digest));
    return ExitStatus::done;
}

ExitStatus run_node_file(const NodeFileOptions& options) {
    if (options.update) return run_update(*options.update, options);
    if (options.node.empty()) throw model::InputError("give PLAN and NODE, or --update FILE");
    const model::Network plan = model::load_plan(options.plan);
    const NodeId node = plan.node_named(options.node);
    if (options.output.empty()) {
        fmt::print("{}", node_file::starter(plan, node, options.plan, kind_of(options)));
        return ExitStatus::done;
    }

    // A node file holds wiring that someone has typed in.
    if (fs::is_regular_file(options.output)) {
        throw model::InputError(
            fmt::format("{} is there already: fit it to this plan with --update, or name another file",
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
    const Command command = relight.subcommand(
        "node-file", "Write a starting node file for one node of a plan, or fit one to a new plan",
        "relight node-file plan.txtpb Paris -o node.txtpb");
    command.option(
        "PLAN", "", options->plan,
        "A plan, as `relight plan -o` writes it. With --update, by default the one that the file names");
    command.option("NODE", "", options->node, "The node's name in the plan");
    const Option update =
        command.option("--update", "FILE", options->update,
                       "Add to this node file what the plan needs, and keep all that it has");
    command.option("--fabric", "DRIVER", options->fabric, "The fabric's driver; scpi by default")
        .one_of({"scpi", "mems", "plugin"})
        .excludes(update);
    command
        .option("--monitors", "gpio|switch", options->monitors,
                "What sees a cut: GPIO lines (the default), or the SCPI switch's power monitors")
        .one_of({"gpio", "switch"})
        .excludes(update);
    command.option("-o,--output", "FILE", options->output,
                   "Where to write it, if not to standard output, or in place");
    command.runs([options] { return run_node_file(*options); });
}

}  // namespace relight::commands
