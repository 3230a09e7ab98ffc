// The lines of a node file, as a detector wants them.
#pragma once

#include <vector>

#include "hal/detector.h"
#include "model/hardware.h"

namespace relight::hal {

struct Wiring {
    struct Input {
        Monitor monitor;
        model::Line line;
    };

    /// Asks the optics to send BDI.
    struct Output {
        LinkId link;
        model::Line line;
    };

    std::vector<Input> inputs;
    std::vector<Output> outputs;

    bool empty() const { return inputs.empty() && outputs.empty(); }
};

Wiring gpio_wiring(const model::Hardware& hardware);
Wiring plugin_wiring(const model::Hardware& hardware);
Wiring power_wiring(const model::Hardware& hardware);

}  // namespace relight::hal
