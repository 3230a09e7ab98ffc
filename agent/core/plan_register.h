// Which plan each node has staged, and which one the network is to run, as the records have it.
#pragma once

#include <optional>

#include "agent/core/fault_database.h"

namespace relight::agent {

struct StagedPlan {
    Digest digest;
    /// The agent found it in its plan file when it started. Its record then says `recovering`.
    bool by_restart = false;

    bool operator==(const StagedPlan&) const = default;
};

class PlanRegister {
public:
    explicit PlanRegister(const model::Network& plan) : staged_(plan.nodes.size()) {
        for (const model::Node& node : plan.nodes) has_agent_.add(!node.plain_lmp);
    }

    void apply(const FaultRecord& record) {
        const Digest digest{record.argument};
        if (record.kind == Kind::staged_plan) {
            staged_[record.origin] = StagedPlan{digest, record.condition == Condition::recovering};
            if (record.condition == Condition::ok) staged_[record.origin].reset();
        } else {
            activation_ =
                std::max(activation_, std::optional(Activation{record.clock, record.origin, digest}));
        }
    }

    std::optional<StagedPlan> staged_at(NodeId node) const { return staged_[node]; }

    /// That of the latest activation, by whichever node.
    std::optional<Digest> wanted() const {
        return activation_ ? std::optional(activation_->plan) : std::nullopt;
    }

    /// The nodes that have not staged a plan; or, if it is `by_restart`, not in that way.
    std::vector<NodeId> lacking(StagedPlan plan) const {
        std::vector<NodeId> nodes;
        for (const NodeId node : staged_.ids()) {
            const bool has_it = staged_[node] == plan || staged_[node] == StagedPlan{plan.digest, true};
            if (!has_it && has_agent_[node]) nodes.push_back(node);
        }
        return nodes;
    }

private:
    struct Activation {
        std::uint64_t clock;
        NodeId origin;
        Digest plan;

        auto operator<=>(const Activation&) const = default;
    };

    Table<NodeId, std::optional<StagedPlan>> staged_;
    Table<NodeId, bool> has_agent_;
    std::optional<Activation> activation_;
};

}  // namespace relight::agent
