// Small MEMS switches, each set by the levels of a few GPIO outputs.
//
// The lines are the only memory: at a start they are taken over at the levels at which they are found, and
// read as the connections; by their sense lines, if they have any. A switch with no enable line is never
// dark, so removing its connection leaves the mirror where it is; the node file allows such a switch to one
// lightpath only.
#pragma once

#include "hal/crosspoints.h"
#include "hal/gpio/chip.h"
#include "hal/gpio/gpio_detector.h"
#include "hal/loop.h"

namespace relight::hal {

class MemsFabric : public Fabric {
public:
    /// There is at least one switch.
    MemsFabric(Loop loop, gpio::Board board, const model::MemsFabric& settings,
               const model::NodeTiming& timing, GpioIntervals intervals);
    ~MemsFabric() override;

    void start(Listener& listener) override;
    void apply(const Batch& batch) override;
    void read_back() override;

private:
    class Switch;

    Switch* switch_of(Connection connection);
    void remove(Connection connection);
    bool add(Connection connection);
    void report();
    void audit();
    void acquire();
    void lose(const gpio::LineError& error);

    gpio::Board board_;
    model::NodeTiming timing_;
    GpioIntervals intervals_;
    std::vector<Switch> switches_;
    std::size_t next_to_audit_ = 0;
    Listener* listener_ = nullptr;

    bool ready_ = false;
    bool report_wanted_ = false;
    Crosspoints held_;
    Moves moves_;
    /// Why the fabric is lost, and what the listener last heard of that.
    std::string loss_;
    std::string reported_loss_;
    Timer report_timer_;
    Timer audit_timer_;
    gpio::Search search_;
};

}  // namespace relight::hal
