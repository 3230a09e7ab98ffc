#include "model/text.h"
#include "tools/commands/commands.h"
#include "tools/commands/runs.h"
#include "tools/planner/planner.h"
#include "tools/simulation/random/trials.h"
#include "tools/simulation/sim/virtual_world.h"

namespace relight::commands {
namespace {

struct SimOptions {
    NetOptions net;
    RunOptions runs;
    std::optional<std::uint64_t> random;
    std::optional<std::uint64_t> seed;
    bool late_timers = false;
    std::string monitors = "plant";
};

ExitStatus run_sim(const SimOptions& options) {
    if (asks_for_a_run(options.runs) == options.random.has_value()) {
        throw model::InputError(
            "say what to simulate, with one of --cut LINK, --cut-each, --cut-srlg SRLG, --fail-node NODE, "
            "--scenario FILE and --random N");
    }
    if (options.random == 0) throw model::InputError("--random needs at least 1 run");

    const auto plan = std::make_shared<const model::Network>(planner::plan_for(options.net));
    const sim::Settings settings{.seed = options.seed.value_or(1),
                                 .late_timers = options.late_timers,
                                 .switch_monitors = options.monitors == "switch"};
    if (options.random)
        return verdict(random::try_and_report(*plan, *options.random, settings.seed, options.net.json));

    const sim::ProtectionTables tables = agent::prepare_all(plan);
    return run_and_report(*plan, options.net, options.runs,
                          [&] { return std::make_unique<sim::VirtualWorld>(*plan, tables, settings); });
}

}  // namespace

void add_sim_command(const Command& relight) {
    const auto options = std::make_shared<SimOptions>();
    const Command sim = relight.subcommand("sim", "Run a whole network in one process, on virtual time",
                                           "relight sim examples/backbone.txtpb --cut-each");
    add_net_options(sim, options->net);
    add_run_options(sim, options->runs);
    const Option random =
        sim.option("--random", "N", options->random, "Make N runs of random faults, and check the promises");
    sim.option("--seed", "S", options->seed, "The same seed gives the same output (default 1)");
    sim.flag("--late-timers", options->late_timers,
             "Let timers be as late as the plan allows, as --random does")
        .excludes(random);
    sim.option("--monitors", "plant|switch", options->monitors,
               "With `switch` the agents see only the light on their ports (default: plant)")
        .one_of({"plant", "switch"})
        .excludes(random);
    sim.runs([options] { return run_sim(*options); });
}

}  // namespace relight::commands
