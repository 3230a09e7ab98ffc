// When each mirror of a protection route may move under the interlock. Safety does not rest on these times:
// they give Trec, and the verdicts.
#pragma once

#include "timing/trec.h"

namespace relight::timing {

/// How long old light must have been gone before a channel is granted. A grant that travels in the link's own
/// fibre cannot overtake that light; one on any other control channel can.
Duration drain_wait(const model::Network& network, LinkId link);

/// From one end's acting to the other's, while so many grants are on their way.
Duration grant_step(const model::Network& network, LinkId link, NodeId sender, std::size_t grants);

/// What may stand between hearing of a failure and a grant.
struct Hindrance {
    /// Any channel of the route may have to be taken back from another lightpath, and not only from extra
    /// traffic.
    bool contested = false;
    /// The grants for all the spare channels of a link may be on their way at once.
    bool crowded = false;
};

/// When the mirror at each position of a route may be commanded, if that node has decided at `heard`.
std::vector<Duration> granted_times(const model::Network& network, const ExtraTraffic& extra,
                                    const model::Route& route, const std::vector<Duration>& heard,
                                    Hindrance hindrance);

}  // namespace relight::timing
