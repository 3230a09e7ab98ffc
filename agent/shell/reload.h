#pragma once

#include <map>
#include <string>
#include <thread>

#include "agent/shell/agent.h"

namespace relight::agent {

/// On SIGHUP or a request, reads the keys, the node file and its plan again, in a thread of its own. New keys
/// count at once, and a new plan is staged. Whatever cannot be used leaves things as they were.
class Reload {
public:
    Reload(struct ev_loop* loop, std::string node_file, Agent& agent, Log& log);
    ~Reload();

    void request();
    bool is_busy() const { return worker_.joinable(); }
    /// Why the last reload staged nothing; empty if it went well.
    const std::string& error() const { return error_; }

private:
    /// The worker's alone, until it has been joined.
    struct Harvest {
        std::optional<lmp::Keyring> keys;
        std::string key_error;
        std::string node_text;
        std::shared_ptr<const model::NodeConfig> config;
        std::shared_ptr<const ProtectionTable> table;
        std::string plan_error;
    };

    void work(const model::NodeConfig& running);
    void read_plan(const model::NodeConfig& running);
    void on_done() { finishing_.request(); }
    void finish();

    std::string node_file_;
    Agent& agent_;
    Log& log_;
    /// The node file's text as it was read with each plan that runs or is staged.
    std::map<Digest, std::string> node_texts_;
    std::thread worker_;
    Harvest harvest_;
    bool again_ = false;
    std::string error_;
    Chore finishing_;
    ev::async done_;
    ev::sig hangup_;
};

}  // namespace relight::agent
