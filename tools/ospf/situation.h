// How the network stands, as far as one agent knows.
#pragma once

#include <set>

#include "tools/ospf/details.h"

namespace relight::control {
class Reply;
}

namespace relight::ospf {

struct LinkSituation {
    Condition condition = Condition::up;
    /// Those that have a fault of their own, are waiting to restore, or whose lightpath is under a command
    /// that may keep it off them.
    std::set<Channel> shunned;
    /// Those that are cross-connected. An agent knows this of its own links alone.
    std::set<Channel> connected;

    bool operator==(const LinkSituation&) const = default;
};

using Situation = Table<LinkId, LinkSituation>;

/// With no fault, and every lightpath on its working route.
Situation situation_at_rest(const model::Network& plan);

/// `reply` has the faults and cross-connects of the agent that runs `plan` at `node`.
Situation situation_from(const control::Reply& reply, const model::Network& plan, NodeId node);

}  // namespace relight::ospf
