// What the equipment itself says, in the words of the log and of the control socket.
#pragma once

#include <string>

#include "agent/core/core.h"
#include "hal/drivers.h"
#include "model/ports.h"

namespace relight::control {
class Reply;
}

namespace relight::agent {

/// Drivers, with the plan that their ports are of.
struct Equipment {
    const model::Network& plan;
    const model::NodePorts& ports;
    const hal::Drivers& drivers;

    /// `output 5 (A-D/1) is disabled`
    std::string describe(const hal::PortFault& fault) const;
    /// `input 1 (client north) to output 2 (A-B/1)`
    std::string describe(hal::Connection connection) const;
    /// `removed ...; added ...`, cut short if it is long.
    std::string describe(const hal::Batch& changes) const;

    void add_cross_connects(const Status& status, control::Reply& reply) const;
    void add_power(control::Reply& reply) const;
};

}  // namespace relight::agent
