// One real relightd, "A", in a simulated plant. Its neighbour "B" is played by a scripted peer on each of two
// control channels: one in the fibres of link 7, which has two channels, and one out of band.
#pragma once

#include <memory>

#include "agent/shell/loop.h"
#include "sim-hal/server.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/wire/peer.h"

namespace relight::test {

class LoneAgent : plant::Server::Host {
public:
    static constexpr std::uint32_t node_id = 0x0a00'0002;

    struct Settings {
        std::uint32_t peer_id = node_id + 1;
        std::string host = "127.0.0.1";
        /// So slow that no state of the agent's own choosing runs out during a test.
        std::string timing = R"(hello_interval: "60 s" hello_dead_interval: "65 s")";
        std::string authentication = R"(off_for: "B")";
        /// More fields of node B, and of the link.
        std::string neighbour;
        std::string link;
        /// The out-of-band channel leads to "L", a plain_lmp node whose Node_Id is `peer_id` + 1.
        bool has_line_system = false;
    };

    /// Writes the files, and starts nothing.
    explicit LoneAgent(const Settings& settings);

    /// Kills the agent if it runs, and starts it.
    void start();
    Process& process() { return *process_; }
    std::string path(const std::string& name) const { return folder_.path() / name; }

    /// Lets the plant run.
    void idle();
    void damage_link(plant::Damage damage);

    // The agent reads its packets before a question, so these show the effect of all that a peer has sent.
    std::string state(const std::string& channel = "A-B");
    std::string adjacency();
    std::string alarms();
    /// The output of `relight`, run on the agent.
    std::string relight(CommandLine arguments);
    std::uint64_t counter(const std::string& name);
    bool is_catching_up();

    bool reaches(const std::string& wanted_state);

    const std::uint32_t peer_id;
    rfc4204::Peer peer;
    rfc4204::Peer spare_peer;

private:
    ScratchFolder folder_;
    model::Network plan_;
    agent::Loop loop_;
    plant::Server server_;
    std::unique_ptr<Process> process_;
};

}  // namespace relight::test
