// Restoration after the fact (Nam et al., 2007): new routes for what protection left dark.
#pragma once

#include <map>

#include "model/optics.h"
#include "tools/planner/planner.h"

namespace relight::planner {

struct Restoration {
    /// Sealed. It differs from the old plan only in the lightpaths that were moved.
    model::Network plan;
    std::vector<LightpathId> moved;
    /// Those of them that found no route on their own channel. They are dark until their lasers are retuned.
    std::map<LightpathId, model::Retuning> retuned;

    struct StillDark {
        LightpathId lightpath;
        std::string reason;
    };
    /// They keep their routes, and come back with the repair.
    std::vector<StillDark> still_dark;
};

/// Each dark lightpath, by priority, gets a working route and protection over the links that are left, away
/// from the busy ones. No lit lightpath moves or loses a channel.
Restoration restore(model::Network plan, const std::vector<LinkId>& failed, const format::Progress& progress);

}  // namespace relight::planner
