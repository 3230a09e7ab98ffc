// Monitors on GPIO inputs, and BDI on GPIO outputs.
//
// An edge says when, and only the level says what. Every line is also read at the audit interval, which
// finds a lost edge, and a chip that went away without waking the loop. A line that cannot be read is
// `unknown`, and is sought again until it can.
#pragma once

#include "hal/gpio/search.h"
#include "hal/loop.h"
#include "hal/wiring.h"

namespace relight::hal {

struct GpioIntervals {
    Duration audit = 100ms;
    /// For lines that give no edges.
    Duration poll = 1ms;
    /// Between searches for lost lines.
    Duration search = 1s;
};

class GpioDetector : public Detector {
public:
    GpioDetector(Loop loop, gpio::Board board, const Wiring& wiring, GpioIntervals intervals);
    ~GpioDetector() override;

    void start(Listener& listener) override;
    void send_backward_defect(LinkId link, bool on) override;

private:
    class Input;
    class Output;

    void acquire();
    void audit();
    void poll();

    gpio::Board board_;
    GpioIntervals intervals_;
    std::vector<std::unique_ptr<Input>> inputs_;
    std::vector<std::unique_ptr<Output>> outputs_;
    std::size_t next_to_audit_ = 0;
    Listener* listener_ = nullptr;
    gpio::Search search_;
    Timer audit_timer_;
    Timer poll_timer_;
};

}  // namespace relight::hal
