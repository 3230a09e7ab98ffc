// How long a cut takes to be found on a link that has no monitor of its own. The two ends compare the
// monitors of its channels; agent/core/channel_watch.h has the steps.
#pragma once

#include "model/network.h"

namespace relight::timing {

/// The longest from a node's question about a dark channel until the answer, with one packet lost.
Duration answer_time(const model::Network& network, LinkId link, NodeId asker);

/// The longest from the light's going out at a node of the route until that node takes a link for cut.
Duration detection_by_channels(const model::Network& network, const model::Route& route);

}  // namespace relight::timing
