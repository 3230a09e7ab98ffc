// The waits that apply where no table does. The agents keep them, and the verdicts count on them.
#pragma once

#include "timing/delays.h"

namespace relight::timing {

/// The time after which the nodes of `route` from `position` on have all held one view, have acted on
/// it, and its old light has drained. It needs no table, as it relies on the route's own links alone, and
/// so it holds after any number of faults.
Duration round_trip_wait(const model::Network& network, const model::Route& route, std::size_t position);

/// A hold-off may be hiding a cut on a protection route, which matters unless that is known to be dark.
constexpr Duration hidden_cut_wait(const model::Timing& timing, bool route_was_dark) {
    return route_was_dark ? 0us : timing.hold_off;
}

/// A round trip that holds for any route, whichever control channels are lost.
Duration widest_wait(const Delays& delays);

/// Until every node has heard of a reversion. A head end reverts early by the travel along its working route.
Duration reversion_wait(const Delays& delays);

}  // namespace relight::timing
