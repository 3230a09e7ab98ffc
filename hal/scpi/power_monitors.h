// The power monitors of an SCPI switch, read as lines.
//
// They are polled on a connection of their own. A switch may take no command while it works on a query, and
// one without monitors may never answer; neither must hold up a batch.
#pragma once

#include "hal/scpi/session.h"
#include "hal/wiring.h"

namespace relight::hal {

/// What the quickest of these monitors takes to average a change of the light.
inline constexpr Duration least_power_detection = 10ms;

class PowerMonitors : public Detector, private scpi::Session::Listener {
public:
    /// Every input of `wiring` is a power monitor. `detection` is the plan's.
    PowerMonitors(Loop loop, const model::ScpiFabric& settings, model::FabricSize size, const Wiring& wiring,
                  Duration detection);

    void start(Detector::Listener& listener) override;
    void send_backward_defect(LinkId /*link*/, bool /*on*/) override {}
    Instant read_at(Instant now) const override;
    std::vector<PowerReading> readings() const override;

private:
    struct Input {
        Monitor monitor;
        model::PowerThreshold threshold;
        /// Its monitor's place in `ports_`.
        std::size_t place = 0;
        /// Since when the reading has been below the threshold, hysteresis included.
        Instant below_since = never;
        std::optional<Level> level;
    };

    void poll();
    void on_greeted() override { poll(); }
    bool on_reply(std::string_view line, Instant arrived) override;
    void on_lost(std::string_view reason, bool is_news) override;
    void judge(Instant at);
    void report(Input& input, Level level, Instant at);

    double hysteresis_db_;
    Duration interval_;
    Duration detection_;
    std::vector<Input> inputs_;
    /// Each once, in ascending order.
    std::vector<model::FabricPort> ports_;
    std::string query_;

    Detector::Listener* listener_ = nullptr;
    scpi::Session session_;
    Timer timer_;
    /// The poll that is under way.
    Instant asked_;
    std::vector<double> arriving_;
    /// The last whole poll; empty while the monitors cannot be read.
    Instant answered_poll_;
    std::vector<double> powers_;
};

}  // namespace relight::hal
