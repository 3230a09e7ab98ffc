// Tells the network when a neighbour's agent cannot be counted on. That is no fault of the light, and moves
// no mirror; it only keeps others from activating a route through it.
#pragma once

#include "agent/core/node_context.h"

namespace relight::agent {

class NeighbourWatch {
public:
    explicit NeighbourWatch(const NodeContext& context);

    /// Tells the speaker whether the fibres under a control channel are there.
    void set_available(ControlChannelId channel, bool available, Instant now);

    /// `active_since` is `never` while this agent is still catching up.
    void review(Instant active_since, Instant now, NextDeadline& deadline);

    /// Whether the neighbour is in touch, or the network has been told that it is not.
    bool accounted_for(NodeId neighbour) const;

    struct Census {
        bool any_caught_up = false;
        bool any_other_plan = false;
        /// Every neighbour that can be reached has sent its records.
        bool all_exchanged = true;
    };
    Census census() const;

private:
    struct Neighbour {
        /// Since when some channel to it has had its fibres.
        Instant reachable_since = long_ago;
        /// It has been caught up since then.
        bool seen = false;
    };

    bool answers_too_soon(lmp::NeighbourIndex neighbour) const;
    FaultRecord record_about(lmp::NeighbourIndex index) const;

    const NodeContext& context_;
    Table<lmp::NeighbourIndex, Neighbour> neighbours_;
    Table<lmp::ChannelIndex, bool> available_;
};

}  // namespace relight::agent
