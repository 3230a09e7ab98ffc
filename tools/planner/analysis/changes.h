#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/network.h"

namespace relight::planner {

struct Change {
    enum class Kind {
        // Its light is interrupted.
        removed,
        moved,
        // Only if it is on protection at the time.
        protection,
        // Never.
        added,
        settings,
    };

    std::string lightpath;
    Kind kind;
    std::string detail;

    bool is_hit() const { return kind <= Kind::moved; }
};

std::string_view to_string(Change::Kind kind);

/// What becomes of each lightpath that differs, the worst first. Lightpaths, nodes and links go by their
/// names.
std::vector<Change> changes_between(const model::Network& running, const model::Network& next);

}  // namespace relight::planner
