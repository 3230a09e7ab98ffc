// Four real agents in a ring, with no lab: a mock SCPI switch each, and files made by the commands of
// docs/hardware.md. Lightpath north runs from A to B, and south from D to C. The switches' monitors read the
// light as it follows the fibres and the connections that they hold.
#pragma once

#include <nlohmann/json.hpp>

#include "tests/hal/mock_switch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace relight::test {

class ScpiRing {
public:
    /// Writes the files, and starts nothing. `more` is added to the network file.
    explicit ScpiRing(const std::string& more = "");

    /// Plans a network with these lightpaths, and writes each node file anew, with the cables where they
    /// were.
    void write_files(const std::string& lightpaths);
    void edit_node_file(const std::string& node, const std::string& from, const std::string& to) const;

    /// Stages the files at every node. It does not activate them.
    void reload_all();

    /// Kills its agent first, if that runs.
    void start(const std::string& node);
    /// Returns when every agent is settled, and every receiver has its light.
    void start_all();
    Process& agent(const std::string& node) { return *sites_.at(node).agent; }
    MockSwitch& fabric(const std::string& node) { return *sites_.at(node).fabric; }
    /// As the switch numbers them. `port` is a channel, such as "A-B/1", or a lightpath.
    int input(const std::string& node, const std::string& port) const;
    int output(const std::string& node, const std::string& port) const { return input(node, port) + 8; }

    /// Runs `relight` on a node's agent.
    Finished at(const std::string& node, CommandLine arguments);
    /// What `relight show` says of the whole ring.
    nlohmann::json overview();
    /// The list that `relight show` prints.
    nlohmann::json show(const std::string& node, const std::string& topic);
    /// Some fields of each row, as "a b; a b".
    std::string show(const std::string& node, const std::string& topic,
                     const std::vector<std::string>& fields);
    void await_alarm(const std::string& node, const std::string& alarm);
    /// Throws if it does not come true. The condition may call all the rest.
    void await(const std::function<bool()>& condition);

    /// The nodes that a lightpath's light passes on its way to the receiver at `node`, as "ADCB"; or "" if
    /// that is dark. Throws if it is another lightpath's.
    std::string route_to(const std::string& node, const std::string& lightpath) const;
    bool runs_over(const std::string& lightpath, std::string route) const;

    std::set<std::string> cut_links;
    /// As "north at A".
    std::set<std::string> dark_transmitters;
    TestLoop loop;

private:
    struct Site {
        std::unique_ptr<MockSwitch> fabric;
        /// What is plugged into input and output n + 1.
        std::vector<std::string> cables;
        std::unique_ptr<Process> agent;
    };

    struct Light {
        std::string lightpath;
        std::string route;
    };

    std::string path(const std::string& name) const { return folder_.path() / name; }
    Finished run_beside(const CommandLine& command) const;
    std::string wired(const std::string& node, std::string text);
    std::optional<Light> light_at(const std::string& node, int port, int hops = 0) const;

    ScratchFolder folder_;
    std::string more_;
    std::map<std::string, std::string> addresses_;
    std::map<std::string, Site> sites_;
};

inline const std::string north =
    R"(lightpath { name: "north" from: "A" to: "B" working { links: "A-B" channels: 1 }
                                           protection { links: ["D-A", "C-D", "B-C"] channels: 1 } })";
inline const std::string south =
    R"(lightpath { name: "south" from: "D" to: "C" working { links: "C-D" channels: 2 }
                                           protection { links: ["D-A", "A-B", "B-C"] channels: 2 } })";

}  // namespace relight::test
