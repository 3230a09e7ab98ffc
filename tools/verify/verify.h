// Checks that a plan keeps what its verdicts claim, by trying every failure on it.
//
// It shares no code with the planner or with the loader's checks, and works out the times by itself. What it
// does share is the agent's choice among a lightpath's protection routes (model/flow.h).
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "model/network.h"

namespace relight::verify {

enum class Check { planned, continuity, channels, melgs, disjointness, sharing, time, reach, conditions };

std::string_view to_string(Check check);

struct Finding {
    Check check;
    LightpathId lightpath;
    std::string message;
};

/// Told how many of the failures have been tried.
using Progress = std::function<void(std::size_t done, std::size_t total)>;

/// At most one finding for each lightpath and check, in the order of the lightpaths. A verdict that claims
/// less than holds is no finding.
std::vector<Finding> findings_in(const model::Network& plan, const Progress& progress = {});

}  // namespace relight::verify
