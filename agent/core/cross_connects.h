// The connections that one node should hold for a flow.
#pragma once

#include <vector>

#include "agent/core/protection_table.h"

namespace relight::agent {

struct CrossConnect {
    hal::Connection connection;
    /// The hops that its input and its output belong to; null on the side of the working route. Where two
    /// segments meet, they differ.
    const ProtectionHop* from = nullptr;
    const ProtectionHop* onto = nullptr;
    /// It touches a spare channel, and so must wait its turn, and go as soon as it is not wanted.
    bool spare = false;
    /// False for the idle part of a working route that a segment leads round.
    bool carries_light = true;
    /// The route that it is a part of, unless it touches a protection segment.
    const model::Route* own_route = nullptr;

    bool adds() const { return onto != nullptr && onto->role == ProtectionHop::Role::head; }
    bool drops() const { return from != nullptr && from->role == ProtectionHop::Role::tail; }
};

/// Fills `cross_connects` with what a local flow asks for when its flow is placed so.
void list_cross_connects(const LocalFlow& local, const Placement& placement,
                         std::vector<CrossConnect>& cross_connects);

}  // namespace relight::agent
