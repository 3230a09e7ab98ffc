// Events of several agents, in one order of time.
#pragma once

#include <string>
#include <vector>

#include "agent/shell/control.pb.h"
#include "tools/client/rows.h"
#include "tools/client/targets.h"

namespace relight::commands {

class EventOrder {
public:
    /// A lab's agents share a clock. Others are put in order by their wall clocks, which is as good as those
    /// are.
    explicit EventOrder(const client::Targets& targets)
        : on_one_clock_(targets.lab || targets.agents.size() == 1) {}

    std::vector<client::Row> sorted(const std::vector<control::Reply>& replies) const;

    /// The ms since the first event of a recovery, which is one that follows a quiet second. It is to be
    /// called for each event in turn.
    std::string elapsed(const control::Event& event);

private:
    Instant time_of(const control::Event& event) const;

    bool on_one_clock_;
    Instant began_ = long_ago;
    Instant latest_ = long_ago;
};

inline const control::Event& event_of(const client::Row& row) {
    return static_cast<const control::Event&>(*row.message);
}

}  // namespace relight::commands
