// What no file may ask for, since no agent could carry it out. Spare channels that two lightpaths may want
// at once are no clash: priority settles that.
#pragma once

#include <optional>
#include <string>

#include "model/network.h"

namespace relight::model {

struct Clash {
    LightpathId lightpath;
    std::string cause;
};

/// Among the routes that have channels: a channel or MELG that one lightpath holds for good and another uses
/// too, extra traffic on top of extra traffic, or a change of channel at a node that does not convert.
std::optional<Clash> first_clash(const Network& network);

}  // namespace relight::model
