#include "tools/sim/command.h"

#include "model/text.h"
#include "tools/planner/planner.h"
#include "tools/random/trials.h"
#include "tools/scenario/runs.h"
#include "tools/sim/virtual_world.h"

namespace relight::sim {
namespace {

struct Options {
    cli::NetOptions net;
    scenario::RunOptions runs;
    std::optional<std::uint64_t> random;
    std::optional<std::uint64_t> seed;
    bool late_timers = false;
};

cli::ExitStatus run(const Options& options) {
    if (scenario::asks_for_a_run(options.runs) == options.random.has_value()) {
        throw model::InputError(
            "say what to simulate, with one of --cut LINK, --cut-each, --cut-srlg SRLG, --fail-node NODE, "
            "--scenario FILE and --random N");
    }
    if (options.random == 0) throw model::InputError("--random needs at least 1 run");

    const auto plan = std::make_shared<const model::Network>(planner::plan_for(options.net));
    const Settings settings{.seed = options.seed.value_or(1), .late_timers = options.late_timers};
    if (options.random)
        return random::try_and_report(*plan, *options.random, settings.seed, options.net.json);

    const Timetables timetables = agent::prepare_all(plan);
    return scenario::run_and_report(*plan, options.net, options.runs, [&] {
        return std::make_unique<VirtualWorld>(*plan, timetables, settings);
    });
}

}  // namespace

void define_command(const cli::Command& relight) {
    const auto options = std::make_shared<Options>();
    const cli::Command sim = relight.subcommand("sim", "Run a whole network in one process, on virtual time",
                                                "relight sim examples/backbone.txtpb --cut-each");
    cli::add_net_options(sim, options->net);
    scenario::add_run_options(sim, options->runs);
    const cli::Option random =
        sim.option("--random", "N", options->random, "Make N runs of random faults, and check the promises");
    sim.option("--seed", "S", options->seed, "The same seed gives the same output (default 1)");
    sim.flag("--late-timers", options->late_timers,
             "Let timers be as late as the plan allows, as --random does")
        .excludes(random);
    sim.runs([options] { return run(*options); });
}

}  // namespace relight::sim
