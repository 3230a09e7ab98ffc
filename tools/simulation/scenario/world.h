// A whole network that things can be done to. `relight sim` has one on virtual time and `relight lab` one of
// real processes; scenarios, reports and checks see only this interface, and so run alike in both.
#pragma once

#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "agent/core/event.h"
#include "sim-hal/plant.h"

namespace relight::scenario {

/// Ends an agent with no warning, as `kill -9` does, or starts it again.
struct AgentPower {
    NodeId node;
    bool on = false;
    /// It loses its state folder too, and so starts on the plan file that was last given to it.
    bool forgets = false;
};

/// An operator ends a link's wait-to-restore, or its non-revertive hold, at both ends.
struct Revert {
    LinkId link;
};

/// An operator gives an agent a command.
struct Operate {
    NodeId node;
    agent::Command command;
};

/// A plan is installed at one node or at all, and their agents reload. One that is dead loads it when it
/// starts. The agent of a node that the plan adds is started.
struct Stage {
    std::shared_ptr<const model::Network> plan;
    std::optional<NodeId> node;
};

using Action = std::variant<plant::Impairment, AgentPower, Revert, Operate, Stage>;

struct NodeEvent {
    NodeId node;
    /// With every time on the world's clock.
    agent::Event event;
};

class World {
public:
    virtual ~World() = default;

    /// As `Plans::current`.
    virtual const model::Network& plan() const = 0;
    virtual plant::Plant& plant() = 0;
    virtual Instant now() const = 0;

    /// Whether time is virtual, so that a scenario's limits on times are exact and can be held to.
    virtual bool exact() const = 0;

    /// Takes effect at once, and returns when that was. An agent that is already as asked is left alone.
    virtual Instant act(const Action& action) = 0;

    virtual void run_until(Instant time) = 0;

    /// Runs until every agent that is alive is settled and no light is on its way. False if that has not
    /// come about within `patience`.
    virtual bool settle(Duration patience) = 0;

    /// What the agents noted since this was last called.
    virtual std::vector<NodeEvent> take_events() = 0;

    /// The alarms that stand at a node; none if its agent is dead, or the plan that runs lacks it.
    virtual std::vector<agent::Alarm> alarms(NodeId node) = 0;
};

}  // namespace relight::scenario
