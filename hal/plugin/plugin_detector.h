#pragma once

#include "hal/plugin/plugin.h"
#include "hal/wiring.h"

namespace relight::hal {

class PluginDetector : public Detector, private Plugin::User {
public:
    /// Throws InputError if the plug-in has no such lines.
    static void check(const relight_hal_driver& driver, const Wiring& wiring);

    /// Throws as `check`.
    PluginDetector(std::shared_ptr<Plugin> plugin, const Wiring& wiring);
    ~PluginDetector() override { plugin_->leave(*this); }

    void start(Listener& listener) override;
    void send_backward_defect(LinkId link, bool on) override;

private:
    struct Input {
        Wiring::Input wiring;
        std::optional<Level> level;
        /// Whether it has been asked for since the device was opened.
        bool watched = false;
    };

    struct Output {
        Wiring::Output wiring;
        bool on = false;
        int error = 0;
    };

    void on_opened() override;
    void on_lost(std::string_view reason) override;
    void on_idle() override;
    void on_line(std::uint32_t line, Level level, Instant at) override;

    void watch(Input& input);
    void drive(Output& output);
    void report(Input& input, Level level, Instant at);

    std::shared_ptr<Plugin> plugin_;
    std::map<std::uint32_t, Input> inputs_;
    std::vector<Output> outputs_;
    Listener* listener_ = nullptr;
    std::string last_loss_;
};

}  // namespace relight::hal
