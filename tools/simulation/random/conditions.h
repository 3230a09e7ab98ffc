#pragma once

#include "tools/simulation/report/run.h"

namespace relight::random {

/// A condition of `interlock: false` that does not hold.
enum class Breach {
    /// A fabric on the routes of the two lightpaths is stuck, refusing or slow.
    mirrors,
    /// Control packets are lost or delayed beyond the plan's bounds.
    packets,
    /// An agent on those routes is dead or catching up, or one elsewhere has died and is not yet missed.
    agent,
};

/// What, if anything, put the start of a misconnection outside the promise.
std::optional<Breach> breach_at(const model::Network& plan, const scenario::Recording& recording,
                                const report::Misconnection& misconnection);

/// Whether any of them was broken on purpose.
bool is_rough(const scenario::Recording& recording);

}  // namespace relight::random
