#pragma once

#include "tools/planner/routes/context.h"

namespace relight::planner {

using Recoveries = Table<LightpathId, timing::Trecs::Recovery>;

/// Gives each lightpath its verdict and the reason, and seals the plan. A lightpath with no protection keeps
/// the reason that it has. `plan` is the context's network, and every route has its channels.
/// Returns what the verdicts of time rest on.
Recoveries judge_and_seal(const Context& context, model::Network& plan);

/// The worst recovery of each lightpath of a finished plan, with the waits that the agents will make.
Recoveries worst_recoveries(const model::Network& plan, const timing::Delays& delays);

/// Why no protection route could be found, where the cause is in the network's shape. Otherwise empty.
std::string lack_of_diversity(const Context& context, const model::Lightpath& lightpath);

/// Which threshold the lightpath's routes are beyond, and the risks that they share.
std::string excess_of_risk(const Context& context, const model::Lightpath& lightpath);

}  // namespace relight::planner
