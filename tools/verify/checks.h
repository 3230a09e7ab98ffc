// What the checks have in common.
#pragma once

#include <map>

#include "model/flow.h"
#include "tools/verify/verify.h"

namespace relight::verify {

class Findings {
public:
    /// Keeps the first of each check for each lightpath.
    void add(Check check, LightpathId lightpath, const std::string& message) {
        found_.try_emplace({lightpath, check}, message);
    }
    bool empty() const { return found_.empty(); }
    std::vector<Finding> list() const;

private:
    std::map<std::pair<LightpathId, Check>, std::string> found_;
};

/// Every lightpath has a verdict, and every route has channels that its links have. The others rely on it.
void check_planned(const model::Network& plan, Findings& findings);

/// Continuity, the reach of working routes, and the channels and MELGs that are held all the time.
void check_at_rest(const model::Network& plan, Findings& findings);

/// Whether the light of a lightpath that claims protection is good enough while it uses these segments of its
/// flow. `when` ends the message.
void check_noise(const model::Network& plan, const model::Flow& flow, const model::Selection& selection,
                 std::string_view when, Findings& findings);

/// Disjointness, sharing and time, and the reach of protection.
void check_failures(const model::Network& plan, Findings& findings, const Progress& progress);

}  // namespace relight::verify
