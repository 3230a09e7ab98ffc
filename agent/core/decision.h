// Which flow runs where: a pure function of the plan and the records, so that all nodes agree whatever order
// the messages took.
#pragma once

#include <vector>

#include "agent/core/fault_database.h"
#include "agent/core/plan_index.h"

namespace relight::agent {

struct Placement {
    enum class State : std::uint8_t {
        working,
        protection,
        /// Its working route has failed, and there is no other. It stays where it is.
        unprotected_failure,
        /// Extra traffic over a failed link. It lets go: one fibre may still carry light to its receiver,
        /// while no
        /// word gets there of what the channel is used for.
        withdrawn,
        /// Extra traffic that has given way.
        preempted,
    };

    State state = State::working;
    model::Selection selection;

    bool is_cut() const { return state == State::unprotected_failure || state == State::withdrawn; }
    bool operator==(const Placement&) const = default;
};

struct Decision {
    FlowId flow;
    Placement placement;

    bool operator==(const Decision&) const = default;
};

/// Fills `decisions` with every flow that is not simply `working`, in ascending order.
void decide(const PlanIndex& plan_index, const FaultDatabase& database, std::vector<Decision>& decisions);

/// A node that cannot switch, and that would have to for a flow to come back to this link. The link's repair
/// then waits, or the flow's other end would return alone.
std::optional<NodeId> end_that_cannot_return(const PlanIndex& plan_index, const FaultDatabase& database,
                                             LinkId link);

}  // namespace relight::agent
