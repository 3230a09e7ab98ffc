#include "agent/shell/memory.h"

#include "model/text.h"

namespace relight::agent {

class Memory::Save final : public Worker::Job {
public:
    explicit Save(Memory& memory) : memory_(memory), folder_(memory.folder_) {}

    void begin() override {
        memory_.save_is_queued_ = false;
        state_ = memory_.snapshot();
    }

    void work() override {
        folder_.write(state_);
        folder_.tidy(state_);
    }

    void finish(const std::string& error) override {
        --memory_.saves_;
        if (!error.empty()) memory_.warn(error);
    }

private:
    Memory& memory_;
    StateFolder folder_;
    state::State state_;
};

Memory::Memory(Recalled& recalled, Agent& agent, Worker& worker, Log& log)
    : agent_(agent),
      worker_(worker),
      log_(log),
      folder_(agent.config().state_folder),
      state_(std::move(recalled.state)) {
    try {
        if (!recalled.plan_to_keep.empty())
            folder_.keep_plan(Digest{state_.installed()}, recalled.plan_to_keep);
        folder_.write(state_);
    } catch (const model::InputError& error) {
        warn(error.what());
    }
    agent.on_lasting_change([this] { save(); });
}

void Memory::note_staged(state::State& state, const state::Plan& plan, std::optional<Digest> installed) {
    if (plan.digest() != state.staged().digest()) state.clear_staged();
    if (plan.digest() != state.running().digest()) state.mutable_staged()->MergeFrom(plan);
    if (!installed) return;
    state.set_installed(static_cast<std::uint64_t>(*installed));
    if (state.installed() == plan.digest()) state.set_superseded(false);
}

void Memory::note_staged(const state::Plan& plan, std::optional<Digest> installed) {
    note_staged(state_, plan, installed);
    save();
}

void Memory::save() {
    if (agent_.config().plan->digest != Digest{state_.running().digest()}) {
        state_.mutable_previous()->Swap(state_.mutable_running());
        state_.mutable_running()->Swap(state_.mutable_staged());
        state_.mutable_running()->clear_by_restart();
        state_.clear_staged();
        state_.set_superseded(state_.installed() != state_.running().digest());
    }
    if (std::exchange(save_is_queued_, true)) return;
    ++saves_;
    worker_.add(std::make_unique<Save>(*this));
}

const state::State& Memory::snapshot() {
    put_records(agent_.core().lasting_records(), *agent_.config().plan, state_);
    return state_;
}

void Memory::flush() {
    try {
        if (is_saving()) folder_.write(snapshot());
    } catch (const model::InputError& error) {
        warn(error.what());
    }
}

void Memory::warn(const std::string& error) {
    log_.write(Severity::warning,
               "the plan and the commands in force will not be remembered after a restart: " + error);
}

}  // namespace relight::agent
