// The health of the fabric as a whole: its loss, its broken ports, and changes that we did not ask for.
#pragma once

#include <span>

#include "agent/core/node_context.h"

namespace relight::agent {

class FabricWatch {
public:
    explicit FabricWatch(const NodeContext& context) : context_(context) {}

    /// All that the fabric has now.
    void on_port_faults(std::span<const hal::PortFault> faults, Instant now);
    void on_unasked_changes(Instant now);

    /// An agent that is not `active` reports nothing.
    void review(bool active, Instant now, NextDeadline& deadline);

private:
    void report(Instant now, NextDeadline& deadline);

    const NodeContext& context_;
    Instant last_unasked_change_ = long_ago;
    Instant last_found_ = long_ago;
};

/// The alarm that stands while a port passes no light.
Alarm alarm_about(const model::Termination& port);

}  // namespace relight::agent
