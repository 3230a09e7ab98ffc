// Plans on their way over the control socket, in parts.
#pragma once

#include <string>
#include <vector>

#include "agent/shell/memory.h"

namespace relight::control {
class PlanPart;
}

namespace relight::agent {

/// These throw InputError.
class PlanTransfer {
public:
    static constexpr std::size_t part_size = std::size_t{96} << 10;

    PlanTransfer(const Agent& agent, const Memory& memory, Worker& worker)
        : agent_(agent), memory_(memory), worker_(worker) {}

    /// The part at offset 0 starts a plan anew.
    void receive(const control::PlanPart& part);
    /// The whole of a plan that was received. It is held until `forget`.
    const std::vector<std::string>& received(const std::string& digest) const;
    void forget() { incoming_ = {}; }

    /// False while the plan is being read from the disk.
    bool send(const control::PlanPart& wanted, control::PlanPart& part);

private:
    class Read;

    struct Incoming {
        std::string digest;
        std::vector<std::string> parts;
        std::uint64_t held = 0;
        std::uint64_t size = 0;
    };

    struct Outgoing {
        std::string digest;
        std::string text;
        std::string error;
    };

    const Agent& agent_;
    const Memory& memory_;
    Worker& worker_;
    Incoming incoming_;
    Outgoing outgoing_;
    bool is_reading_ = false;
};

}  // namespace relight::agent
