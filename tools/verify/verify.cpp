#include "tools/verify/verify.h"

#include <array>

#include "tools/verify/checks.h"

namespace relight::verify {

std::string_view to_string(Check check) {
    constexpr std::array names{"planned", "continuity", "channels", "melgs",     "disjointness",
                               "sharing", "time",       "reach",    "conditions"};
    return names.at(static_cast<std::size_t>(check));
}

std::vector<Finding> Findings::list() const {
    std::vector<Finding> findings;
    findings.reserve(found_.size());
    for (const auto& [key, message] : found_) findings.push_back({key.second, key.first, message});
    return findings;
}

std::vector<Finding> findings_in(const model::Network& plan, const Progress& progress) {
    Findings findings;
    check_planned(plan, findings);
    if (!findings.empty()) return findings.list();

    check_at_rest(plan, findings);
    check_failures(plan, findings, progress);
    return findings.list();
}

}  // namespace relight::verify
