// The draft's way to keep the wrong light from a receiver: by waiting. It holds while every agent on the
// route is alive, and every delay is within the plan's bounds.
//
// - An end of a segment waits until every node on the segment has heard, has released, and is drained.
// - A node that feeds a spare channel waits until the channel's last holder has let go of its receiver.
//
// While all that has been heard could come of one failure in a sound network, the tables say how long that
// is: S(I). Otherwise the wait is a round trip along the route, from the last news of any kind.
#pragma once

#include "agent/core/switch_policy.h"
#include "agent/core/switch_timing.h"

namespace relight::agent {

class TimeAlone final : public SwitchPolicy {
public:
    /// All must outlive it.
    TimeAlone(const ProtectionTable& table, const FaultDatabase& database, const SwitchTiming& timing);

    void open(Instant now) override;
    void on_record(const FaultRecord& record, Instant now) override;
    void on_fabric_differs(Instant now) override { drop_expired_guards(now); }
    void vacate(const LocalFlow& local, const ProtectionHop& hop, Instant now) override;
    Due due(const LocalFlow& local, const CrossConnect& wanted, bool proven, Instant now) const override;
    bool stands_open(Instant now) const override { return opening_ <= now && guarded_.empty(); }
    Instant calm_from() const override;

private:
    /// A former holder of an output.
    struct Guard {
        const ProtectionHop* holder;
        Instant vacated;
    };

    Instant due_for_first_time(const model::Route& route) const;
    Instant all_released() const;
    Instant due_of_end(const ProtectionHop& hop) const;
    Instant due_of_takeover(const ProtectionHop& hop) const;
    Duration wait_on(const model::Route& route, Duration round_trip) const;
    Instant expiry(const Guard& guard, Instant last_change) const;
    void drop_expired_guards(Instant now);

    const ProtectionTable& table_;
    const FaultDatabase& database_;
    const SwitchTiming& timing_;
    Instant opening_ = never;
    /// When some node may last have come back into touch.
    Instant last_reunion_ = long_ago;
    /// The whole network has been sound for long enough under this plan that no other plan's connection is
    /// left.
    bool cleared_ = false;
    Table<Port, std::vector<Guard>> guards_;
    std::vector<Port> guarded_;
};

}  // namespace relight::agent
