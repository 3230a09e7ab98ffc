// What these tests ask on an agent's control socket. The loop runs while they wait.
#pragma once

#include <cstdint>
#include <map>
#include <string>

struct ev_loop;

namespace relight::test {

struct AgentView {
    std::string state;
    /// By control channel.
    std::map<std::string, std::string> channel_states;
    std::map<std::string, std::string> adjacencies;
    /// Their names, with a space after each.
    std::string alarms;
    std::size_t faults = 0;
    std::map<std::string, std::uint64_t> counters;
};

AgentView ask_agent(struct ev_loop* loop, const std::string& socket);

}  // namespace relight::test
