// The health of the fabric as a whole: its loss, the commands that it fails, its broken ports, and changes
// that we did not ask for.
#pragma once

#include <span>

#include "agent/core/cross_connect_table.h"
#include "agent/core/node_context.h"

namespace relight::agent {

class FabricWatch {
public:
    explicit FabricWatch(const NodeContext& context) : context_(context) {}

    /// All that the fabric has now.
    void on_port_faults(std::span<const hal::PortFault> faults, Instant now);
    /// True if there is something new to review.
    bool on_completions(std::span<const hal::Completion> completions);
    void on_unasked_changes(Instant now);

    /// Whether the flow starts or ends here at a port that passes no light.
    bool has_bad_client_port(const FlowStatus& flow) const;

    /// An agent that is not `active` reports nothing.
    void review(bool active, const CrossConnectTable& fabric, Instant now, NextDeadline& deadline);

private:
    bool is_bad(Port port, bool is_output) const;
    bool is_passed_over() const;
    Condition condition(Condition reported) const;
    void report(Instant now, NextDeadline& deadline);

    const NodeContext& context_;
    std::vector<hal::PortFault> port_faults_;
    /// It has refused a command for which no bad port accounts, and has not been read back as right since.
    bool refuses_ = false;
    Instant last_unasked_change_ = long_ago;
    Instant last_found_ = long_ago;
};

/// The alarm that stands while a port passes no light.
Alarm alarm_about(const model::Termination& port);

}  // namespace relight::agent
