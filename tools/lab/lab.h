// A network of real processes: one relightd for each node, real UDP on loopback, and the plant in this
// process. All share CLOCK_MONOTONIC. The plant runs only during a call that waits, so do nothing long
// between calls.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "agent/shell/loop.h"
#include "hal/clock.h"
#include "sim-hal/server.h"
#include "tools/client/child.h"
#include "tools/client/client.h"
#include "tools/client/lab_folder.h"
#include "tools/lab/interruption.h"
#include "tools/lab/relay.h"
#include "tools/lab/scheduling.h"
#include "tools/lab/scpi_switches.h"
#include "tools/simulation/scenario/plans.h"
#include "tools/simulation/scenario/world.h"

namespace relight::lab {

inline constexpr std::size_t most_agents = 1000;

struct Settings {
    std::uint64_t seed = 1;
    /// Whether the plant and the agents run under SCHED_FIFO, where the system allows it.
    bool real_time = true;
    /// Whether the agents drive their fabrics over SCPI, and not over the plant's socket.
    bool scpi = false;
    /// Whether those switches' power monitors are all that they have, and they do not reach the plant's
    /// socket.
    bool switch_monitors = false;
    /// Whether, after each impairment, every switch drops its connection in the middle of its next batch.
    bool drop_scpi = false;
    Capture* capture = nullptr;
    /// Told of what the user should know and did not ask for, such as an agent that has died.
    std::function<void(const std::string&)> warn = [](const std::string&) {};
};

class Lab final : public scenario::World, private plant::Server::Host {
public:
    /// Starts every agent, and returns when all have reached the plant. Like every call that waits, it throws
    /// Interrupted on Ctrl-C, and std::runtime_error if an agent crashes.
    Lab(std::shared_ptr<const model::Network> plan, Settings settings);
    ~Lab() override;

    const model::Network& plan() const override { return plan_; }
    plant::Plant& plant() override { return server_.plant(); }
    Instant now() const override { return hal::monotonic_now(); }
    bool exact() const override { return false; }

    Instant act(const scenario::Action& action) override;
    void run_until(Instant time) override;
    bool settle(Duration patience) override;
    std::vector<scenario::NodeEvent> take_events() override;
    std::vector<agent::Alarm> alarms(NodeId node) override;

    const client::Paths& paths() const { return folder_.paths(); }
    hal::Loop loop() const { return loop_.get(); }
    bool is_real_time() const { return scheduling_.is_real_time(); }
    const model::Address& address_of(NodeId node) const { return relay_.address_of(node); }
    const model::Address& address_of(ControlChannelId channel) const { return relay_.address_of(channel); }
    std::optional<pid_t> process_of(NodeId node) const;

    /// Does what an operator would before rolling a plan out: lays its fibres, fits the node files to it, and
    /// starts the agents of the nodes that it adds, on `plan_file`.
    void provide_for(const model::Network& plan, const std::string& plan_file);

    /// One topic of control.proto. The reply is empty if the agent is dead.
    control::Reply ask_about(NodeId node, const std::string& topic);

private:
    struct Agent {
        std::unique_ptr<client::Child> process;
        client::Client client;
        client::EventReader reader;
    };

    void on_packet(ControlChannelId channel, NodeId receiver, plant::Packet packet) override;
    void on_completions(NodeId node, std::span<const hal::Completion> completions) override;
    void on_unknown_plan(Digest plan) override;

    Instant perform(const plant::Impairment& impairment);
    Instant perform(const scenario::AgentPower& power);
    Instant perform(const scenario::Revert& revert);
    Instant perform(const scenario::Operate& operate);
    Instant perform(const scenario::Stage& stage);
    void learn(const model::Network& plan);

    void launch(NodeId node);
    bool is_attached(NodeId node) const;
    void await_attached(NodeId node);
    void bury(NodeId node);
    void pump_until(Instant time);
    void notice_deaths();
    /// Questions would take the processors from a recovery, so none is asked until it should be over.
    Instant recovery_over() const;

    /// Fetches an agent's events. True if it is settled, or dead.
    bool poll(NodeId node);
    bool all_quiet();
    void warn_of_lateness();

    Settings settings_;
    Scheduling scheduling_;
    /// The Hellos are paced for this many, under every plan.
    std::size_t first_agents_;
    scenario::Plans plans_;
    const model::Network& plan_ = plans_.current();
    std::string program_;
    Interruption interruption_;
    client::Folder folder_;
    agent::Loop loop_;
    plant::Server server_;
    Relay relay_;
    std::unique_ptr<ScpiSwitches> switches_;
    hal::DeadlineTimer alarm_clock_;

    Table<NodeId, Agent> agents_;
    std::vector<scenario::NodeEvent> events_;
    Instant last_action_ = long_ago;
    Instant next_poll_ = long_ago;
    NodeId next_to_poll_;
    Instant warned_until_ = long_ago;
};

}  // namespace relight::lab
