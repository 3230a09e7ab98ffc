#include "agent/shell/drivers.h"

#include <fmt/format.h>

#include "hal/scpi/power_monitors.h"
#include "sim-hal/driver.h"

namespace relight::agent {
namespace {

class BrokenDriver final : public hal::Detector, public hal::Fabric {
public:
    BrokenDriver(struct ev_loop* loop, std::vector<LinkId> links, const std::string& cause)
        : links_(std::move(links)), timer_(loop, [this, cause] {
              fabric_->on_fabric_lost("the drivers could not be made, so restart the agent: " + cause);
          }) {}

    void start(hal::Detector::Listener& listener) override {
        for (const LinkId link : links_)
            listener.on_signal(
                {{hal::Monitor::Kind::loss_of_light, link.index}, hal::Level::unknown, hal::monotonic_now()});
    }
    void send_backward_defect(LinkId /*link*/, bool /*on*/) override {}

    void start(hal::Fabric::Listener& listener) override {
        fabric_ = &listener;
        timer_.set(long_ago);
    }
    void apply(const hal::Batch& /*batch*/) override {}
    void read_back() override {}

private:
    std::vector<LinkId> links_;
    hal::Fabric::Listener* fabric_ = nullptr;
    hal::Timer timer_;
};

}  // namespace

std::vector<std::string> warnings_about(const model::NodeConfig& config) {
    std::vector<std::string> warnings;
    if (!config.hardware.has_power_monitors()) return warnings;

    const Duration detection = config.plan->nodes[config.node].timing.detection;
    if (detection < hal::least_power_detection) {
        warnings.push_back(
            fmt::format("the plan gives this node a detection time of {}, and power monitors take {} or "
                        "more: plan with --detection",
                        format_duration(detection), format_duration(hal::least_power_detection)));
    }
    if (!config.plan->timing.interlock)
        warnings.emplace_back(
            "power monitors are too slow for the waits of a plan without the interlock: a second cut could "
            "misconnect");
    return warnings;
}

Drivers make_broken_drivers(const model::NodeConfig& config, struct ev_loop* loop, const std::string& cause) {
    const auto broken = std::make_shared<BrokenDriver>(loop, config.plan->nodes[config.node].links, cause);
    return {.detector = broken, .fabric = broken};
}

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
