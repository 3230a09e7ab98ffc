// Sharing for lightpaths whose lasers keep their channel.
//
// Such a lightpath shares spare only with others on its channel, so the channel and the protection routes are
// chosen together: on each channel that is idle along the working route, the cheapest protection is sought.
// The search only reads the spectrum, so many run at once. Their results are taken up one by one, in a fixed
// order, and each only if it still pays.
#pragma once

#include "tools/planner/channels/leeway.h"

namespace relight::planner {

/// Whether all routes of the lightpath have one channel, and its laser is what keeps them to it.
bool keeps_one_channel(const Graph& graph, const model::Lightpath& lightpath);

/// The lightpath with cheaper protection, if there is any. At most `breadth` channels are searched.
std::optional<model::Lightpath> recoloured(const Placer& placer, const Leeway& leeway, const Movable& movable,
                                           std::size_t breadth, std::uint32_t seed);

/// Puts `changed` in the place of lightpath `id`, unless the spectrum has changed so that it no longer pays.
bool take_up(Placer& placer, LightpathId id, model::Lightpath changed);

}  // namespace relight::planner
