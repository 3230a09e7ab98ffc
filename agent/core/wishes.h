// The connections that one node should hold for a flow.
#pragma once

#include <vector>

#include "agent/core/timetable.h"

namespace relight::agent {

struct Wish {
    hal::Connection connection;
    /// The legs that its input and its output belong to; null on the side of the working route. Where two
    /// segments meet, they differ.
    const Leg* from = nullptr;
    const Leg* onto = nullptr;
    /// It touches a spare channel, and so must wait its turn, and go as soon as it is not wanted.
    bool spare = false;
    /// False for the idle part of a working route that a segment leads round.
    bool carries_light = true;
    /// The route that it is a part of, unless it touches a protection segment.
    const model::Route* own_route = nullptr;

    bool adds() const { return onto != nullptr && onto->role == Leg::Role::head; }
    bool drops() const { return from != nullptr && from->role == Leg::Role::tail; }
};

/// Fills `wishes` with what a duty asks for when its flow is placed so.
void list_wishes(const Duty& duty, const Placement& placement, std::vector<Wish>& wishes);

}  // namespace relight::agent
