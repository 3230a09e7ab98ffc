#include <iostream>

#include "model/text.h"
#include "tools/commands/commands.h"
#include "tools/commands/runs.h"
#include "tools/lab/lab.h"
#include "tools/lab/stay_up.h"
#include "tools/planner/planner.h"

namespace relight::commands {
namespace {

struct LabOptions {
    NetOptions net;
    RunOptions runs;
    std::optional<std::string> pcap;
    std::optional<std::uint64_t> seed;
    bool no_real_time = false;
    std::string fabric = "plant";
    std::string monitors = "plant";
    bool drop_scpi = false;
};

ExitStatus operate(const std::shared_ptr<const model::Network>& plan, const LabOptions& options,
                   const lab::Settings& settings) {
    if (!asks_for_a_run(options.runs)) return verdict(lab::stay_up(plan, settings, options.net.json));
    return run_and_report(*plan, options.net, options.runs,
                          [&] { return std::make_unique<lab::Lab>(plan, settings); });
}

ExitStatus run_lab(const LabOptions& options) {
    if (options.drop_scpi && options.fabric != "scpi")
        throw model::InputError("--drop-scpi needs --fabric scpi");
    if (options.monitors == "switch" && options.fabric != "scpi")
        throw model::InputError("--monitors switch needs --fabric scpi");

    const auto plan = std::make_shared<const model::Network>(planner::plan_for(options.net));
    std::optional<lab::Capture> capture;
    if (options.pcap) capture.emplace(*options.pcap);

    const lab::Settings settings{
        .seed = options.seed.value_or(1),
        .real_time = !options.no_real_time,
        .scpi = options.fabric == "scpi",
        .switch_monitors = options.monitors == "switch",
        .drop_scpi = options.drop_scpi,
        .capture = capture ? &*capture : nullptr,
        .warn = [](const std::string& text) { std::cerr << "warning: " << text << '\n'; }};
    try {
        const ExitStatus status = operate(plan, options, settings);
        if (capture) capture->flush();
        return status;
    } catch (const lab::Interrupted& interrupted) {
        // The lab is down by now. A shell expects a command that was interrupted to die of the signal.
        capture.reset();
        std::signal(interrupted.signal, SIG_DFL);
        std::raise(interrupted.signal);
        throw;
    }
}

}  // namespace

void add_lab_command(const Command& relight) {
    const auto options = std::make_shared<LabOptions>();
    const Command lab = relight.subcommand(
        "lab", "Run a real agent for each node, on simulated optics; with no fault, stay up for `inject`",
        "relight lab examples/backbone.txtpb --cut busiest");
    add_net_options(lab, options->net);
    add_run_options(lab, options->runs);
    lab.option("--pcap", "FILE", options->pcap, "Write every control packet to a capture file");
    lab.option("--seed", "S", options->seed, "For the loss of packets and the times of mirrors (default 1)");
    lab.flag("--no-real-time", options->no_real_time,
             "Run as ordinary processes, even where SCHED_FIFO is allowed");
    lab.option("--fabric", "DRIVER", options->fabric, "How the agents drive their fabrics (default: plant)")
        .one_of({"plant", "scpi"});
    lab.option("--monitors", "plant|switch", options->monitors,
               "With `switch` the agents have only their switches' power monitors (default: plant)")
        .one_of({"plant", "switch"});
    lab.flag("--drop-scpi", options->drop_scpi,
             "After each fault, every switch drops its connection in the middle of its next batch");
    lab.runs([options] { return run_lab(*options); });
}

}  // namespace relight::commands
