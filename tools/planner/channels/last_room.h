// Where channels have run short: a working route that is not the shortest may have a channel for protection
// too.
#pragma once

#include "tools/planner/channels/placer.h"

namespace relight::planner {

/// Tries the shortest working route of each channel, and takes the shortest of them that has protection from
/// end to end on its channel, in time and with no shared risk. False, with nothing changed, if there is none.
/// The lightpath's channel is the planner's to choose.
bool take_last_room(Placer& placer, LightpathId id);

}  // namespace relight::planner
