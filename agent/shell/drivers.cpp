#include "agent/shell/drivers.h"

#include "sim-hal/driver.h"

namespace relight::agent {

Drivers make_drivers(const model::NodeConfig& config, struct ev_loop* loop) {
    const auto simulated =
        std::make_shared<plant::Driver>(loop, config.simulated_plant, *config.plan, config.node);
    simulated->await_plant(10min);
    return {.detector = simulated, .fabric = simulated};
}

}  // namespace relight::agent
