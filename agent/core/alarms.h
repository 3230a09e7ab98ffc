#pragma once

#include <algorithm>
#include <vector>

#include "agent/core/core.h"

namespace relight::agent {

/// The alarms that stand. Each change is noted once.
class Alarms {
public:
    /// With up to `flows` of them, raising one allocates nothing.
    Alarms(Core::Shell& shell, std::size_t flows) : shell_(shell) {
        constexpr std::size_t others = 32;
        standing_.reserve(flows + others);
    }

    void set(Alarm alarm, bool raised, Instant now) {
        const auto place = std::ranges::lower_bound(standing_, alarm);
        if (raised == (place != standing_.end() && *place == alarm)) return;
        raised ? standing_.insert(place, alarm) : standing_.erase(place);
        shell_.note({now, AlarmChanged{alarm, raised}});
    }

    bool stands(Alarm alarm) const { return std::ranges::binary_search(standing_, alarm); }

    /// In ascending order.
    const std::vector<Alarm>& standing() const { return standing_; }

private:
    Core::Shell& shell_;
    std::vector<Alarm> standing_;
};

}  // namespace relight::agent
