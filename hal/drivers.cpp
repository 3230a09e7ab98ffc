#include "hal/drivers.h"

#include <algorithm>
#include <iterator>

#include "hal/gpio/gpio_detector.h"
#include "hal/gpio/mems_fabric.h"
#include "hal/plugin/plugin_detector.h"
#include "hal/plugin/plugin_fabric.h"
#include "hal/scpi/power_monitors.h"
#include "hal/scpi/scpi_fabric.h"

namespace relight::hal {
namespace {

/// A node may have some of its lines on GPIO, and others on a plug-in or in the switch.
class Detectors : public Detector {
public:
    void add(std::unique_ptr<Detector> part) { parts_.push_back(std::move(part)); }

    void start(Listener& listener) override {
        for (const auto& part : parts_) part->start(listener);
    }

    void send_backward_defect(LinkId link, bool on) override {
        for (const auto& part : parts_) part->send_backward_defect(link, on);
    }

    Instant read_at(Instant now) const override {
        Instant oldest = now;
        for (const auto& part : parts_) oldest = std::min(oldest, part->read_at(now));
        return oldest;
    }

    std::vector<PowerReading> readings() const override {
        std::vector<PowerReading> all;
        for (const auto& part : parts_) std::ranges::copy(part->readings(), std::back_inserter(all));
        return all;
    }

private:
    std::vector<std::unique_ptr<Detector>> parts_;
};

/// What the drivers are made from.
struct Parts {
    Loop loop;
    const model::Hardware& hardware;
    const model::NodeTiming& timing;
    const gpio::Board& board;
    std::shared_ptr<Plugin> plugin;

    GpioIntervals intervals() const {
        return {.audit = hardware.audit_interval, .poll = hardware.poll_interval};
    }
};

std::unique_ptr<Detector> make_detector(const Parts& parts) {
    auto detectors = std::make_unique<Detectors>();
    if (const Wiring wiring = gpio_wiring(parts.hardware); !wiring.empty())
        detectors->add(std::make_unique<GpioDetector>(parts.loop, parts.board, wiring, parts.intervals()));
    if (const Wiring wiring = plugin_wiring(parts.hardware); !wiring.empty())
        detectors->add(std::make_unique<PluginDetector>(parts.plugin, wiring));
    if (const Wiring wiring = power_wiring(parts.hardware); !wiring.empty()) {
        detectors->add(std::make_unique<PowerMonitors>(parts.loop,
                                                       std::get<model::ScpiFabric>(parts.hardware.fabric),
                                                       parts.hardware.size, wiring, parts.timing.detection));
    }
    return detectors;
}

std::unique_ptr<Fabric> make_fabric(const Parts& parts) {
    const model::Hardware& hardware = parts.hardware;
    if (const auto* scpi = std::get_if<model::ScpiFabric>(&hardware.fabric)) {
        return std::make_unique<ScpiFabric>(parts.loop, *scpi, hardware.size, parts.timing,
                                            ports_in(hardware.ports));
    }
    if (const auto* mems = std::get_if<model::MemsFabric>(&hardware.fabric))
        return std::make_unique<MemsFabric>(parts.loop, parts.board, *mems, parts.timing, parts.intervals());
    return std::make_unique<PluginFabric>(parts.loop, parts.plugin, hardware.size, parts.timing);
}

std::shared_ptr<Plugin> make_plugin(Loop loop, const model::Hardware& hardware,
                                    std::function<void(std::string_view)> log,
                                    const std::shared_ptr<Plugin>& former) {
    const relight_hal_driver& driver = load_plugin(hardware.plugin->path);
    Plugin::Settings settings{.text = hardware.plugin->settings, .log = std::move(log)};
    if (const auto* fabric = std::get_if<model::PluginFabric>(&hardware.fabric))
        settings.timeout = fabric->timeout;

    const bool is_alike = former && &former->driver() == &driver &&
                          former->settings().text == settings.text &&
                          former->settings().timeout == settings.timeout;
    if (is_alike) return former;
    return std::make_shared<Plugin>(loop, driver, std::move(settings));
}

}  // namespace

void check_plugin(const model::Hardware& hardware) {
    if (!hardware.plugin) return;
    const relight_hal_driver& driver = load_plugin(hardware.plugin->path);
    Plugin::check(driver);
    PluginDetector::check(driver, plugin_wiring(hardware));
    if (std::holds_alternative<model::PluginFabric>(hardware.fabric)) PluginFabric::check(driver);
}

Drivers make_drivers(Loop loop, const model::Hardware& hardware, const model::NodeTiming& timing,
                     std::function<void(std::string_view)> log, Drivers former, const gpio::Board& board) {
    former.detector.reset();
    former.fabric.reset();
    former.map.reset();

    Drivers drivers{.retiring = std::move(former.retiring)};
    if (hardware.plugin) drivers.plugin = make_plugin(loop, hardware, std::move(log), former.plugin);

    std::erase_if(drivers.retiring, [](const auto& plugin) { return plugin->has_retired(); });
    if (former.plugin && former.plugin != drivers.plugin) {
        former.plugin->retire();
        drivers.retiring.push_back(std::move(former.plugin));
    }
    for (const auto& plugin : drivers.retiring) {
        if (drivers.plugin && drivers.plugin != former.plugin) drivers.plugin->open_after(*plugin);
    }

    const Parts parts{loop, hardware, timing, board, drivers.plugin};
    if (hardware.has_detectors()) drivers.detector = make_detector(parts);
    if (hardware.has_fabric())
        drivers.fabric = drivers.map = std::make_shared<MappedFabric>(make_fabric(parts), hardware.ports);
    return drivers;
}

}  // namespace relight::hal
