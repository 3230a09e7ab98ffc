#pragma once

#include <memory>

#include "model/network.h"

namespace relight::lab {

/// How a lab's processes share the processors. The plant goes first: it stands for physics, and every packet
/// passes through it. While this lives, the process runs under SCHED_FIFO if that is wanted and allowed.
class Scheduling {
public:
    explicit Scheduling(bool wants_real_time);
    ~Scheduling();
    Scheduling(const Scheduling&) = delete;
    Scheduling& operator=(const Scheduling&) = delete;

    bool is_real_time() const { return real_time_; }
    unsigned agent_priority() const { return real_time_ ? 1 : 0; }
    int agent_niceness() const { return real_time_ ? 0 : 10; }

    /// Many ordinary processes on a busy machine can each wait longer than a dead interval for their turn,
    /// and would give each other up. For them the plan's Hellos are slowed down; nothing else is changed.
    std::shared_ptr<const model::Network> suit(std::shared_ptr<const model::Network> plan,
                                               std::size_t agents) const;

private:
    bool real_time_;
};

}  // namespace relight::lab
