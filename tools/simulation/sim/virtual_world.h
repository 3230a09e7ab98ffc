// A whole network in one process, on virtual time: the plant, and a real recovery core for each node.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "agent/core/core.h"
#include "sim-hal/chance.h"
#include "sim-hal/timeline.h"
#include "tools/simulation/scenario/plans.h"
#include "tools/simulation/scenario/world.h"

namespace relight::sim {

using ProtectionTables = Table<NodeId, std::shared_ptr<const agent::ProtectionTable>>;

using Preparer = std::function<ProtectionTables(std::shared_ptr<const model::Network>)>;

struct Settings {
    /// Draws each node's clock offset and processing time, and whatever the plant leaves to chance.
    std::uint64_t seed = 0;
    /// Each timer is late by up to the plan's `timer_lateness`.
    bool late_timers = false;
    /// No link has monitors of its own: the agents see only their ports.
    bool switch_monitors = false;
    /// For the plans that are staged.
    Preparer prepare = agent::prepare_all;
};

class VirtualWorld final : public scenario::World, plant::Plant::Listener {
public:
    /// Switches every node on.
    VirtualWorld(const model::Network& plan, ProtectionTables tables, const Settings& settings);
    ~VirtualWorld() override;

    const model::Network& plan() const override { return plan_; }
    plant::Plant& plant() override { return plant_; }
    Instant now() const override { return now_; }
    bool exact() const override { return true; }
    Instant act(const scenario::Action& action) override;
    void run_until(Instant time) override;
    bool settle(Duration patience) override;
    std::vector<scenario::NodeEvent> take_events() override { return std::exchange(events_, {}); }
    std::vector<agent::Alarm> alarms(NodeId node) override;

private:
    class Controller;

    /// What an agent has in its state folder.
    struct Kept {
        std::shared_ptr<const agent::ProtectionTable> running;
        std::shared_ptr<const agent::ProtectionTable> staged;
        agent::Staging staging = agent::Staging::by_order;
        std::optional<Digest> former_plan;
        std::vector<lmp::Record> records;
    };

    void on_signal(NodeId node, const hal::Signal& signal) override;
    void on_completions(NodeId node, std::span<const hal::Completion> completions) override;
    void on_packet(ControlChannelId channel, NodeId receiver, plant::Packet packet, Instant at) override;
    void perform(const plant::Impairment& impairment);
    void perform(const scenario::AgentPower& power);
    void perform(const scenario::Revert& revert);
    void perform(const scenario::Operate& operate);
    void perform(const scenario::Stage& stage);
    void install(NodeId node, const std::shared_ptr<const agent::ProtectionTable>& table);
    void start(NodeId node);
    void follow_plan(Digest plan);
    bool is_quiet() const;

    scenario::Plans plans_;
    const model::Network& plan_ = plans_.current();
    Table<NodeId, Kept> kept_;
    Settings settings_;
    plant::Chance chance_;
    plant::Plant plant_;
    /// Null while an agent is dead.
    Table<NodeId, std::unique_ptr<Controller>> controllers_;
    /// When each node last asked for BDI or its end, in any run of its agent.
    Table<NodeId, Instant> last_defect_requests_;
    plant::Timeline<NodeId> wake_ups_;
    std::vector<scenario::NodeEvent> events_;
    Instant now_{};
};

}  // namespace relight::sim
