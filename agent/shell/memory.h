// Keeps the state folder in step with the agent: which plans it runs and has staged, and the commands in
// force.
#pragma once

#include <optional>
#include <string>

#include "agent/shell/agent.h"
#include "agent/shell/recall.h"
#include "agent/shell/worker.h"

namespace relight::agent {

class Memory {
public:
    /// Writes what the agent starts with, and so blocks.
    Memory(Recalled& recalled, Agent& agent, Worker& worker, Log& log);

    const StateFolder& folder() const { return folder_; }
    const state::State& state() const { return state_; }

    /// `plan` is staged; or, if it is the one that runs, nothing is. `installed` is what the plan file has
    /// been seen to hold.
    static void note_staged(state::State& state, const state::Plan& plan, std::optional<Digest> installed);
    void note_staged(const state::Plan& plan, std::optional<Digest> installed);

    /// Has the state written as it now is.
    void save();

    /// Whether something has yet to reach the disk.
    bool is_saving() const { return saves_ > 0; }
    /// For a clean stop, once the worker has been stopped. It blocks.
    void flush();

private:
    class Save;

    const state::State& snapshot();
    void warn(const std::string& error);

    Agent& agent_;
    Worker& worker_;
    Log& log_;
    StateFolder folder_;
    state::State state_;
    /// Those that are queued or at work.
    int saves_ = 0;
    bool save_is_queued_ = false;
};

}  // namespace relight::agent
