// The agents that one command talks to. All are asked at once, so that one that is silent holds up no other.
#pragma once

#include <functional>
#include <initializer_list>
#include <list>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "agent/shell/loop.h"
#include "tools/client/connection.h"
#include "tools/client/lab_folder.h"

namespace relight::client {

/// Between two looks at something that an agent is busy with.
inline constexpr Duration look_interval = 25ms;

using Agents = std::vector<Connection*>;

control::Request request_for(std::initializer_list<const char*> topics);

class Desk {
public:
    /// Connects to nobody yet. Throws model::InputError.
    explicit Desk(const TargetOptions& options);

    const Targets& targets() const { return targets_; }
    Duration timeout() const { return timeout_; }
    const Agents& agents() const { return agents_; }
    /// Null if that node's is not among them.
    Connection* agent_of(const std::string& node) const;

    /// Until no question is under way, or `enough` says so, or it is `limit`.
    void wait(const std::function<bool()>& enough = nullptr, Instant limit = never);
    void pause(Duration time);

    /// Returns those that have answered.
    Agents ask_each(const Agents& agents, const control::Request& request);
    /// Throws Unreachable; or model::InputError, if the reply is an error.
    const control::Reply& ask(Connection& agent, const control::Request& request);

    /// The nodes whose agents have not answered. It warns of each; but a lone one throws Unreachable.
    std::vector<std::string> name_the_silent() const;

private:
    void sleep_until(Instant time);

    Targets targets_;
    Duration timeout_;
    /// For the near ends of the tunnels.
    std::optional<Folder> folder_;
    agent::Loop loop_;
    std::map<SshHost, SshTunnel> tunnels_;
    std::list<Connection> connections_;
    Agents agents_;
};

/// `the agent of "A" does not answer: ...`
std::string describe_silence(const Connection& agent);

}  // namespace relight::client
