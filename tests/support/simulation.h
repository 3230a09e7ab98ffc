#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "tools/simulation/report/run.h"
#include "tools/simulation/sim/virtual_world.h"

namespace relight::test {

using Plan = std::shared_ptr<const model::Network>;

/// Plans the body of a network file, or a file of any kind.
Plan planned(const std::string& body);
Plan planned_file(const std::filesystem::path& path);

/// A network on virtual time.
class Simulation {
public:
    explicit Simulation(const Plan& plan, const sim::Settings& settings = {});
    Simulation(const Plan& plan, sim::ProtectionTables tables, const sim::Settings& settings = {});

    /// Plays the text of a scenario, which errors call "test.scenario".
    report::Run play(const std::string& script, const scenario::PlanLoader& load = scenario::plans_in({}));

    sim::VirtualWorld& world() { return world_; }

private:
    sim::VirtualWorld world_;
};

}  // namespace relight::test
