// Plays a scenario on a world, and keeps all that was done and seen.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "tools/simulation/scenario/scenario.h"

namespace relight::scenario {

struct InjectedEvent {
    Instant at;
    Action action;
    /// The scenario's line, for the first action of an event.
    std::string text;
};

struct NodeAlarm {
    NodeId node;
    agent::Alarm alarm;
};

/// How the agents stand, by their own account.
struct AgentStatus {
    std::set<NodeId> dead;
    /// Whether an operator's command is in force.
    bool commanded = false;
    /// Whether some run, or have staged, another plan than the rest.
    bool plans_differ = false;
};

/// All in order of time, on the world's clock. The start of the network is left out.
struct Recording {
    std::string name;
    /// Whether the time was virtual.
    bool exact = false;
    /// When the first event took place.
    Instant start;
    /// What had been done to the network before, and what that had left dark, if it was not fresh.
    std::vector<InjectedEvent> earlier_injections;
    std::vector<plant::Client> unlit_before;
    std::vector<InjectedEvent> injections;
    std::vector<NodeEvent> events;
    std::vector<plant::Observation> observations;
    std::vector<plant::MirrorMove> moves;
    std::vector<plant::MelgClash> clashes;

    // How it ended.
    std::vector<plant::Client> unlit;
    std::vector<NodeAlarm> alarms;
    /// Taken where the injected events are not the whole story, because an operator can reach the agents too.
    std::optional<AgentStatus> agent_status;

    std::size_t expectations = 0;
    /// Expectations that were not met, and waits for quiet that ran out.
    std::vector<std::string> failures;
};

/// Waits for the network to come up, plays the steps, and waits for it to be quiet again.
Recording play(const Scenario& scenario, World& world);

/// Plays the steps on a network as it stands, sound or not, and waits for it to be quiet.
Recording play_on(const Scenario& scenario, World& world);

}  // namespace relight::scenario
