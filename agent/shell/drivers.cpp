#include "agent/shell/drivers.h"

#include "sim-hal/driver.h"

namespace relight::agent {

Drivers make_drivers(const model::NodeConfig& config, struct ev_loop* loop, Log& log, PlantWait wait,
                     Drivers former) {
    Drivers drivers = hal::make_drivers(
        loop, config.hardware, config.plan->nodes[config.node].timing,
        [&log](std::string_view text) { log.write(Severity::notice, text); }, std::move(former));
    if (config.simulated_plant.empty()) return drivers;

    const auto simulated =
        std::make_shared<plant::Driver>(loop, config.simulated_plant, *config.plan, config.node);
    if (wait == PlantWait::until_it_answers) simulated->await_plant(10min);
    if (!drivers.detector) drivers.detector = simulated;
    if (!drivers.fabric) drivers.fabric = simulated;
    return drivers;
}

}  // namespace relight::agent
