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
        active_.reserve(flows + others);
    }

    void set(Alarm alarm, bool raised, Instant now) {
        const auto place = std::ranges::lower_bound(active_, alarm);
        if (raised == (place != active_.end() && *place == alarm)) return;
        raised ? active_.insert(place, alarm) : active_.erase(place);
        shell_.note({now, AlarmChanged{alarm, raised}});
    }

    bool stands(Alarm alarm) const { return std::ranges::binary_search(active_, alarm); }

    /// In ascending order.
    const std::vector<Alarm>& active() const { return active_; }

private:
    Core::Shell& shell_;
    std::vector<Alarm> active_;
};

}  // namespace relight::agent
