// Tells the network when a neighbour's agent cannot be counted on. That is no fault of the light, and moves
// no mirror; it only keeps others from activating a route through it.
#pragma once

#include "agent/core/node_context.h"
#include "lmp/renumbering.h"

namespace relight::agent {

class NeighbourWatch {
public:
    explicit NeighbourWatch(const NodeContext& context);

    enum class Medium {
        there,
        gone,
        /// Taken to be gone, but the channel is tried, to find out.
        probed,
    };

    /// Tells the speaker whether the fibres under a control channel are there.
    void set_medium(ControlChannelId channel, Medium medium, Instant now);

    /// Whether the far end of a link is heard again: in the link's own fibres, if a control channel rides in
    /// them.
    bool is_heard_over(LinkId link) const;

    /// The context has a new table.
    void on_new_plan(const lmp::Renumbering& renumbering, Instant now);

    /// `active_since` is `never` while this agent is still catching up.
    void review(Instant active_since, Instant now, NextDeadline& deadline);

    /// Whether the neighbour is in touch, or the network has been told that it is not.
    bool accounted_for(NodeId neighbour) const;

    /// Whether it speaks only RFC 4204, by the plan's word or its own.
    bool is_plain(NodeId neighbour) const;
    bool is_up(NodeId neighbour) const;

    struct Census {
        bool any_caught_up = false;
        bool any_exchanged = false;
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
        /// As `has_withdrawn` at the last review.
        bool withdrawn = false;
    };

    void review_plain(lmp::NeighbourIndex index, Instant active_since, Instant now, NextDeadline& deadline);
    lmp::NeighbourIndex index_of(NodeId neighbour) const;
    bool has_withdrawn(lmp::NeighbourIndex neighbour) const;
    bool answers_too_soon(lmp::NeighbourIndex neighbour) const;
    FaultRecord record_about(lmp::NeighbourIndex index) const;

    const NodeContext& context_;
    Table<lmp::NeighbourIndex, Neighbour> neighbours_;
    Table<lmp::ChannelIndex, Medium> media_;
};

}  // namespace relight::agent
