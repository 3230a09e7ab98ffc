// The detector of this node's own links: from loss of light, BDI and degrade to the records that are flooded.
#pragma once

#include <array>
#include <vector>

#include "agent/core/fault_cycle.h"
#include "agent/core/neighbour_watch.h"

namespace relight::agent {

class LinkWatch {
public:
    LinkWatch(const NodeContext& context, NeighbourWatch& neighbours);

    void on_signal(const hal::Signal& signal);

    /// Reports what is due. An agent that is not `active` does not know its own earlier records yet, and so
    /// reports nothing.
    void review(bool active, Instant now, NextDeadline& deadline);

    /// The context has a new table.
    void on_new_plan();

    /// Ends the link's wait-to-restore. False if it is in none.
    bool revert(LinkId link, Instant now);

private:
    static constexpr std::size_t monitors = 3;

    struct Watched {
        LinkId link;
        FaultCycle cycle;
        /// By `hal::Monitor::Kind`. A monitor that cannot be read keeps its last level.
        std::array<bool, monitors> raised{};
        std::array<bool, monitors> unreadable{};
        /// What the optics were last asked; nothing at the start.
        std::optional<bool> sends_backward_defect;
        /// A detection that is still to be noted.
        std::optional<Event> detection;
    };

    void steer_control_channel(const Watched& watched, Instant now, NextDeadline& deadline);
    void report(const Watched& watched, Instant now, NextDeadline& deadline);
    void follow_up(Watched& watched, Instant now, NextDeadline& deadline);
    FaultRecord record_about(LinkId link) const { return {.origin = context_.table->node, .link = link}; }

    const NodeContext& context_;
    NeighbourWatch& neighbours_;
    std::vector<Watched> links_;
};

}  // namespace relight::agent
