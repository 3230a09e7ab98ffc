// What can be done to a network, in the words of `relight inject` and of scenario files.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "tools/simulation/scenario/words.h"
#include "tools/simulation/scenario/world.h"

namespace relight::scenario {

/// One event may be several actions, as a flap is.
struct TimedAction {
    /// From the action before it.
    Duration after{};
    Action action;
};

/// Gives the plan that `stage` names.
using PlanLoader = std::function<model::Network(const std::string& name)>;

/// Loads a network of any kind, relative to `folder`, and plans what is not planned yet.
PlanLoader plans_in(const std::filesystem::path& folder);

/// Reads one event, such as `cut A-B from A`. Throws model::InputError.
std::vector<TimedAction> parse_event(const model::Network& plan, Words words,
                                     const PlanLoader& load = plans_in({}));

/// A line for each event, for `--help`.
std::string event_help();

}  // namespace relight::scenario
