#pragma once

#include "hal/crosspoints.h"
#include "hal/plugin/plugin.h"

namespace relight::hal {

class PluginFabric : public Fabric, private Plugin::User {
public:
    /// Throws InputError if the plug-in drives no fabric.
    static void check(const relight_hal_driver& driver);

    /// Throws as `check`.
    PluginFabric(Loop loop, std::shared_ptr<Plugin> plugin, model::FabricSize size,
                 const model::NodeTiming& timing);
    ~PluginFabric() override { plugin_->leave(*this); }

    void start(Listener& listener) override;
    void apply(const Batch& batch) override;
    void read_back() override;

private:
    struct Call;

    void on_opened() override;
    void on_lost(std::string_view reason) override;
    void on_idle() override { read(); }

    void on_applied(const Call& call);
    void read();
    void on_read(std::span<const relight_hal_connection> connections);
    void report_completions();

    std::shared_ptr<Plugin> plugin_;
    model::FabricSize size_;
    model::NodeTiming timing_;
    Listener* listener_ = nullptr;

    /// Whether the device is open, and of the right size.
    bool ready_ = false;
    /// Whether `held_` goes back to a reading of this device.
    bool has_read_ = false;
    bool report_wanted_ = false;
    std::size_t batches_under_way_ = 0;
    Crosspoints held_;
    Moves moves_;
    std::string last_loss_;
    Timer timer_;
};

}  // namespace relight::hal
