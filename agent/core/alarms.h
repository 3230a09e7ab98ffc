#pragma once

#include <set>

#include "agent/core/core.h"

namespace relight::agent {

/// The alarms that stand. Each change is noted once.
class Alarms {
public:
    explicit Alarms(Core::Shell& shell) : shell_(shell) {}

    void set(Alarm alarm, bool raised, Instant now) {
        const bool changed = raised ? standing_.insert(alarm).second : standing_.erase(alarm) > 0;
        if (changed) shell_.note({now, AlarmChanged{alarm, raised}});
    }

    bool stands(Alarm alarm) const { return standing_.contains(alarm); }
    const std::set<Alarm>& standing() const { return standing_; }

private:
    Core::Shell& shell_;
    std::set<Alarm> standing_;
};

}  // namespace relight::agent
