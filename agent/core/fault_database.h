// What one node knows of the network: the records in force, in the plan's terms.
#pragma once

#include <vector>

#include "agent/core/event.h"

namespace relight::agent {

using lmp::Condition;
using Kind = lmp::Subject::Kind;

/// Orders the conditions of a link or a channel, from `ok` up to `failed`.
constexpr int severity(Condition condition) {
    switch (condition) {
        case Condition::failed: return 4;
        case Condition::degraded: return 3;
        // Of a link: it is drained.
        case Condition::commanded: return 2;
        case Condition::recovering: return 1;
        default: return 0;
    }
}

/// How a link, a channel or a route stands, all reports taken together.
struct Health {
    Condition condition = Condition::ok;
    /// The clock of the first report of a fault, or of the last report of a repair.
    std::uint64_t clock = 0;

    void include(Health other);
    bool at_least(Condition least) const { return severity(condition) >= severity(least); }
};

class FaultDatabase {
public:
    struct Entry {
        FaultRecord record;
        Instant heard;
    };

    /// The plan must outlive it.
    explicit FaultDatabase(const model::Network& plan);

    /// Replaces what the same origin said before about the same subject.
    void apply(const FaultRecord& record, Instant heard);

    /// All but the records that say `ok`.
    const std::vector<Entry>& entries() const { return entries_; }

    /// What the origin of `about` says of its subject; null for `ok`.
    const Entry* find(const FaultRecord& about) const;
    Condition condition(const FaultRecord& about) const;

    /// The operator's command for a lightpath; `clear` if there is none.
    CommandInForce in_force(LightpathId lightpath) const;
    std::uint64_t clock_of_command(LightpathId lightpath) const;

    /// `failed` if it cannot be reached, `degraded` while it refuses a command or is stuck, and `recovering`
    /// from then on, for as long as light goes round it.
    Condition fabric_of(NodeId node) const;
    /// The record that says that a node cannot reach its fabric; null if it can.
    const Entry* lost_fabric_of(NodeId node) const;
    bool any_fabric_trouble() const { return fabric_entries_ > 0; }

    Health health(LinkId link) const { return links_[link]; }
    Health health(const model::Route& route, std::size_t hop) const;
    Health health(const model::Route& route) const;

    /// Whether two nodes that follow each other on a route are not in touch, or hold different plans.
    bool broken_adjacency_on(const model::Route& route) const;
    bool other_plan_on(const model::Route& route) const;

    /// The nodes whose agents a flood from `origin` reaches. Empty, for all, if no neighbour is reported
    /// lost.
    Table<NodeId, bool> reachable_from(NodeId origin) const;

private:
    const Entry* command_for(LightpathId lightpath) const;

    /// The worst that either says of the other.
    Condition adjacency(NodeId one, NodeId other) const;

    const model::Network& plan_;
    std::vector<Entry> entries_;
    Table<LinkId, Health> links_;
    std::size_t channel_entries_ = 0;
    std::size_t neighbour_entries_ = 0;
    std::size_t other_plan_entries_ = 0;
    std::size_t command_entries_ = 0;
    std::size_t fabric_entries_ = 0;
};

}  // namespace relight::agent
