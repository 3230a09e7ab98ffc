#include "model/text.h"
#include "tools/commands/commands.h"
#include "tools/commands/runs.h"
#include "tools/planner/planner.h"
#include "tools/simulation/random/network.h"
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

ExitStatus run_at_random(const NetOptions& net, std::uint64_t count, std::uint64_t seed) {
    if (net.net.empty() && net != NetOptions{.interlock = net.interlock, .json = net.json})
        throw model::InputError(
            "with no NET the runs make their own networks: only --interlock and --json apply");

    const random::PlanSource made_up = [&](std::uint64_t number) {
        return random::random_plan(number, net.interlock != "off");
    };
    const random::Tally tally = net.net.empty() ? random::try_seeds(made_up, count, seed)
                                                : random::try_seeds(planner::plan_for(net), count, seed);
    random::print_tally(tally, net.json);
    return verdict(tally.failures.empty());
}

ExitStatus run_sim(const SimOptions& options) {
    if (asks_for_a_run(options.runs) == options.random.has_value()) {
        throw model::InputError(
            "say what to simulate, with one of --cut LINK, --cut-each, --cut-srlg SRLG, --fail-node NODE, "
            "--scenario FILE and --random N");
    }
    if (options.random == 0) throw model::InputError("--random needs at least 1 run");
    if (options.random) return run_at_random(options.net, *options.random, options.seed.value_or(1));
    if (options.net.net.empty()) throw model::InputError("NET is required, except with --random");

    const auto plan = std::make_shared<const model::Network>(planner::plan_for(options.net));
    const sim::Settings settings{.seed = options.seed.value_or(1),
                                 .late_timers = options.late_timers,
                                 .switch_monitors = options.monitors == "switch"};

    const sim::ProtectionTables tables = agent::prepare_all(plan);
    return run_and_report(*plan, options.net, options.runs,
                          [&] { return std::make_unique<sim::VirtualWorld>(*plan, tables, settings); });
}

}  // namespace

void add_sim_command(const Command& relight) {
    const auto options = std::make_shared<SimOptions>();
    const Command sim = relight.subcommand("sim", "Run a whole network in one process, on virtual time",
                                           "relight sim examples/backbone.txtpb --cut-each");
    add_net_options(sim, options->net, Net::optional);
    add_run_options(sim, options->runs);
    const Option random =
        sim.option("--random", "N", options->random,
                   "Make N runs of random faults, and check the promises; with no NET, on random networks");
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
