#pragma once

#include <array>
#include <set>

#include "agent/core/fault_database.h"

namespace relight::agent {

/// What a plain neighbour, or a line system, has said of a link as a whole in its ChannelStatus messages.
class LinkReports {
public:
    void take(const lmp::ChannelReport& report) {
        Condition& whole = by_direction_[report.transmit ? 1 : 0];
        // A link that has one good channel has not failed as a whole.
        if (report.channel == 0 || report.condition == Condition::ok) whole = report.condition;
        if (report.channel == 0 && report.condition == Condition::ok) {
            std::erase_if(degraded_, [&](const auto& entry) { return entry.second == report.transmit; });
        } else if (report.channel != 0 && report.condition == Condition::degraded) {
            degraded_.emplace(report.channel, report.transmit);
        } else {
            degraded_.erase({report.channel, report.transmit});
        }
    }

    /// A channel's degrade counts, as no darkness from upstream could cause it.
    Condition condition() const {
        Health health{degraded_.empty() ? Condition::ok : Condition::degraded};
        for (const Condition whole : by_direction_) health.include({whole});
        return health.condition;
    }

private:
    std::array<Condition, 2> by_direction_{Condition::ok, Condition::ok};
    std::set<std::pair<Channel, bool>> degraded_;
};

}  // namespace relight::agent
