#pragma once

#include <string>
#include <vector>

#include "agent/shell/memory.h"

namespace relight::agent {

/// Checks a plan together with the node file, and stages it: the plan file on SIGHUP or a request, or a plan
/// that a rollout has sent. Whatever cannot be used leaves things as they were.
class Reload {
public:
    Reload(struct ev_loop* loop, std::string node_file, Agent& agent, Memory& memory, Worker& worker,
           Log& log);

    struct Order {
        /// The parts of a plan's text. With none, the plan file is read, and the keys as well.
        std::vector<std::string> sent;
        bool check_only = false;
        /// The node file may give other numbers to ports that carry light.
        bool move_ports = false;
    };

    /// Throws InputError if too many are waiting.
    void request(Order order);
    /// Has nothing staged, once the orders before this one are through.
    void withdraw();

    bool is_busy() const { return waiting_ > 0; }
    /// Why the last one staged nothing; empty if it went well.
    const std::string& error() const { return error_; }

private:
    class Load;
    class Withdrawal;

    void on_hangup();
    void add(std::unique_ptr<Worker::Job> job);

    std::string node_file_;
    Agent& agent_;
    Memory& memory_;
    Worker& worker_;
    Log& log_;
    std::size_t waiting_ = 0;
    /// The last job in the queue reads the plan file, and has not begun: it serves a further SIGHUP as well.
    const Worker::Job* queued_reload_ = nullptr;
    std::string error_;
    ev::sig hangup_;
};

}  // namespace relight::agent
