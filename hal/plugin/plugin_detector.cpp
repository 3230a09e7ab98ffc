#include "hal/plugin/plugin_detector.h"

#include <fmt/format.h>

#include <cstring>

#include "model/text.h"

namespace relight::hal {

void PluginDetector::check(const relight_hal_driver& driver, const Wiring& wiring) {
    if (!wiring.inputs.empty() && driver.watch_line == nullptr)
        throw model::InputError("the plug-in has no input lines: it lacks watch_line()");
    if (!wiring.outputs.empty() && driver.set_line == nullptr)
        throw model::InputError("the plug-in has no output lines: it lacks set_line()");
}

PluginDetector::PluginDetector(std::shared_ptr<Plugin> plugin, const Wiring& wiring)
    : plugin_(std::move(plugin)) {
    check(plugin_->driver(), wiring);
    for (const Wiring::Input& input : wiring.inputs) inputs_.emplace(input.line.offset, Input{input});
    for (const Wiring::Output& output : wiring.outputs) outputs_.push_back({output});
}

void PluginDetector::start(Listener& listener) {
    listener_ = &listener;
    plugin_->join(*this);
}

void PluginDetector::send_backward_defect(LinkId link, bool on) {
    for (Output& output : outputs_) {
        if (output.wiring.link != link) continue;
        output.on = on;
        drive(output);
    }
}

void PluginDetector::on_opened() {
    for (auto& [line, input] : inputs_) watch(input);

    // Behind the inputs' first levels, so that a restart during a fault finds BDI wanted before it is driven.
    plugin_->call(
        "watch_line", [](void*) { return 0; }, [this] { on_idle(); });
}

void PluginDetector::on_lost(std::string_view reason) {
    if (std::exchange(last_loss_, reason) != reason) listener_->on_detector_notice(reason);
    for (auto& [line, input] : inputs_) {
        input.watched = false;
        report(input, Level::unknown, monotonic_now());
    }
}

void PluginDetector::on_idle() {
    for (Output& output : outputs_) drive(output);
}

void PluginDetector::on_line(std::uint32_t line, Level level, Instant at) {
    const auto found = inputs_.find(line);
    if (found == inputs_.end() || !found->second.watched) return;

    Input& input = found->second;
    if (input.wiring.line.active_low && level != Level::unknown)
        level = level == Level::raised ? Level::clear : Level::raised;
    if (level != Level::unknown) last_loss_.clear();
    report(input, level, at);
}

void PluginDetector::watch(Input& input) {
    const auto error = std::make_shared<int>();
    const auto run = [error, line = input.wiring.line.offset,
                      watch = plugin_->driver().watch_line](void* device) {
        *error = watch(device, line);
        return 0;
    };

    input.watched = true;
    plugin_->call("watch_line", run, [this, error, &input] {
        if (*error == 0 && input.level) return;
        listener_->on_detector_notice(
            fmt::format("{}: {}", describe(input.wiring.line),
                        *error == 0 ? "no level was reported" : std::strerror(*error)));
        report(input, Level::unknown, monotonic_now());
    });
}

void PluginDetector::drive(Output& output) {
    const model::Line& line = output.wiring.line;
    const std::int32_t level = output.on != line.active_low ? RELIGHT_HAL_ACTIVE : RELIGHT_HAL_INACTIVE;
    const auto error = std::make_shared<int>();
    const auto run = [error, level, number = line.offset, set = plugin_->driver().set_line](void* device) {
        *error = set(device, number, level);
        return 0;
    };

    plugin_->call("set_line", run, [this, error, &output] {
        if (std::exchange(output.error, *error) == *error || *error == 0) return;
        listener_->on_detector_notice(
            fmt::format("{}: BDI cannot be sent: {}", describe(output.wiring.line), std::strerror(*error)));
    });
}

void PluginDetector::report(Input& input, Level level, Instant at) {
    if (std::exchange(input.level, level) != level) listener_->on_signal({input.wiring.monitor, level, at});
}

}  // namespace relight::hal
