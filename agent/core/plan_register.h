// Which plan each node has staged, and which one the network is to run, as the records have it.
#pragma once

#include <optional>

#include "agent/core/fault_database.h"

namespace relight::agent {

class PlanRegister {
public:
    explicit PlanRegister(const model::Network& plan) : staged_(plan.nodes.size()) {
        for (const model::Node& node : plan.nodes) has_agent_.add(!node.plain_lmp);
    }

    void apply(const FaultRecord& record) {
        const Digest digest{record.argument};
        if (record.kind == Kind::staged_plan) {
            staged_[record.origin] = record.condition == Condition::ok ? std::nullopt : std::optional(digest);
        } else {
            activation_ =
                std::max(activation_, std::optional(Activation{record.clock, record.origin, digest}));
        }
    }

    std::optional<Digest> staged_at(NodeId node) const { return staged_[node]; }

    /// That of the latest activation, by whichever node.
    std::optional<Digest> wanted() const {
        return activation_ ? std::optional(activation_->plan) : std::nullopt;
    }

    /// The nodes that have not staged a plan.
    std::vector<NodeId> lacking(Digest plan) const {
        std::vector<NodeId> nodes;
        for (const NodeId node : staged_.ids()) {
            if (staged_[node] != plan && has_agent_[node]) nodes.push_back(node);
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

    Table<NodeId, std::optional<Digest>> staged_;
    Table<NodeId, bool> has_agent_;
    std::optional<Activation> activation_;
};

}  // namespace relight::agent
