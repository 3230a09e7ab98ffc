// The physical limit: the soonest that any protocol could bring the light back over the same route.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "tools/simulation/scenario/player.h"

namespace relight::report {

/// The way round a failure, for one receiver.
struct Detour {
    /// The largest, over the nodes k of the protection route, of: the earliest that light in fibre could tell
    /// k of the failure, k's settle time, and the travel from k to the receiver.
    Duration limit{};
    /// From the head end to the receiver.
    Duration travel{};
};

/// The cuts and node failures that a run begins with.
class FirstFailure {
public:
    /// The plan must outlive it.
    FirstFailure(const model::Network& plan, std::span<const scenario::InjectedEvent> injections);

    /// The links that it takes, whole or in one channel.
    std::vector<LinkId> links() const;
    /// The injected events that make it up are the first so many.
    std::size_t injections() const { return injections_; }
    /// When something else was done.
    Instant alone_until() const { return alone_until_; }

    /// Nothing if it does not hit the receiver's lightpath, or the plan has no way round.
    std::optional<Detour> detour(plant::Client receiver) const;

private:
    void add(const plant::FibreDamage& cut, Duration at);
    void spread_the_news();
    bool takes(LinkId link, std::optional<Channel> channel, std::optional<NodeId> sender) const;

    const model::Network& plan_;
    std::vector<plant::FibreDamage> cuts_;
    Table<NodeId, Duration> told_;
    std::size_t injections_ = 0;
    Instant alone_until_ = never;
};

}  // namespace relight::report
