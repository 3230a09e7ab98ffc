// `relight sim --random`: a seed makes a harder variant of the plan and a scenario, and the run is judged by
// the referee and the report's checks.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "tools/simulation/random/conditions.h"
#include "tools/simulation/sim/virtual_world.h"

namespace relight::random {

struct Failure {
    std::uint64_t seed = 0;
    std::vector<std::string> broken;
    /// With the seed, these replay it. The network starts on the first plan.
    std::vector<std::shared_ptr<const model::Network>> plans;
    std::string script;
};

struct Tally {
    std::uint64_t runs = 0;
    std::uint64_t events = 0;
    std::uint64_t restorations = 0;
    /// Runs with dead agents, heavy packet loss or faulty fabrics.
    std::uint64_t rough = 0;
    /// By time alone: runs with a passing misconnection outside the promise's conditions, by the breach at
    /// its first.
    std::map<Breach, std::uint64_t> excused;
    std::vector<Failure> failures;
};

/// The trials stop at this many failures.
inline constexpr std::size_t most_failures = 5;

/// Gives the plan that the runs of some seeds are variants of.
using PlanSource = std::function<model::Network(std::uint64_t seed)>;

/// One run for each seed from `first_seed` on. Tests pass a `prepare` that spoils the protection tables.
Tally try_seeds(const PlanSource& source, std::uint64_t count, std::uint64_t first_seed,
                const sim::Preparer& prepare = agent::prepare_all);
Tally try_seeds(const model::Network& plan, std::uint64_t count, std::uint64_t first_seed,
                const sim::Preparer& prepare = agent::prepare_all);

/// Prints the tally, and writes the files that replay each failure into the current folder.
void print_tally(const Tally& tally, bool json);

}  // namespace relight::random
