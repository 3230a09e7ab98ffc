#include "tests/support/simulation.h"

#include "tests/support/networks.h"
#include "tools/import/load.h"
#include "tools/planner/planner.h"

namespace relight::test {

Plan planned(const std::string& body) {
    return std::make_shared<const model::Network>(planner::plan(network_of(body)));
}

Plan planned_file(const std::filesystem::path& path) {
    return std::make_shared<const model::Network>(planner::plan_for({.net = path}));
}

Simulation::Simulation(const Plan& plan, const sim::Settings& settings)
    : Simulation(plan, agent::prepare_all(plan), settings) {}

Simulation::Simulation(const Plan& plan, sim::ProtectionTables tables, const sim::Settings& settings)
    : world_(*plan, std::move(tables), settings) {}

report::Run Simulation::play(const std::string& script, const scenario::PlanLoader& load) {
    return report::analyse(
        world_.plan(),
        scenario::play(scenario::parse_scenario(world_.plan(), script, "test.scenario", load), world_));
}

}  // namespace relight::test
