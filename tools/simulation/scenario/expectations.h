// What a scenario can expect. Light and fabrics are judged from the plant, never from what an agent believes.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "tools/simulation/scenario/words.h"
#include "tools/simulation/scenario/world.h"

namespace relight::scenario {

/// What has happened since the first event that followed the last expectation.
struct Stretch {
    Instant start;
    std::span<const NodeEvent> events;
    std::span<const plant::Observation> observations;
};

/// Says what is the case instead, if it is not met.
using Expectation = std::function<std::optional<std::string>(World& world, const Stretch& stretch)>;

/// Reads what follows the word `expect`. Throws model::InputError.
Expectation parse_expectation(const model::Network& plan, Words words);

/// `lightpath "A-C" at "C"`.
std::string describe(const model::Network& plan, plant::Client client);

}  // namespace relight::scenario
