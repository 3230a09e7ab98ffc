// Every single failure, or every pair, tried on a plan.
#pragma once

#include "model/network.h"
#include "tools/format/progress.h"
#include "tools/planner/analysis/summary.h"

namespace relight::planner {

enum class Depth { singles, doubles };

inline constexpr std::size_t most_cases = 10'000'000;

struct Sweep {
    struct Case {
        std::vector<RiskId> failures;
        Damage damage;
    };

    std::size_t cases = 0;
    std::size_t cases_with_dark = 0;
    Damage total;
    /// By what stays dark, and then by what is hit.
    std::vector<Case> worst;
};

/// The failures are those that the plan protects against, each on top of what has failed `already`. Throws
/// InputError beyond `most_cases`.
Sweep sweep(const model::Network& plan, const Failed& already, Depth depth, std::size_t top,
            const format::Progress& progress);

}  // namespace relight::planner
