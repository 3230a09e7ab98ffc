// Bringing an operator's command to the node that takes it.
#pragma once

#include <string>
#include <vector>

#include "tools/client/desk.h"

namespace relight::client {

/// The reply of the node that took or refused it. Throws Unreachable, and model::InputError.
control::Reply give(Desk& desk, const control::Command& command);

struct Reverted {
    std::vector<control::Reply> replies;
    /// The ends that did not answer.
    std::vector<std::string> unreachable;
};

/// At both ends of the link, as far as they are the desk's.
Reverted revert(Desk& desk, const std::string& link);

struct Drill {
    struct Arrival {
        std::string node;
        control::Event event;
    };

    /// The quickest first.
    std::vector<Arrival> arrivals;
    /// The nodes that answer, and have noted nothing.
    std::vector<std::string> unheard;
};

/// What the other nodes have noted of the exercise that `origin` answered for. It was asked after `asked`.
Drill gather_drill(Desk& desk, const control::Reply& origin, Instant asked);

}  // namespace relight::client
