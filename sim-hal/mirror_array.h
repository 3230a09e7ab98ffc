// One node's simulated fabric: what it has been told, and where its mirrors really point.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "hal/fabric.h"

namespace relight::plant {

class MirrorArray {
public:
    /// One entry of a batch, from its command until its mirror has moved.
    struct Move {
        hal::Completion completion;
        /// Numbers the connections in the order in which they were asked for; 0 if nothing is to move.
        std::uint64_t serial = 0;
    };

    void grow_to(std::size_t ports) {
        inputs_.resize(ports);
        outputs_.resize(ports);
    }

    /// These change what has been told; the light follows at `finish`.
    Move remove(hal::Connection connection);
    Move add(hal::Connection connection);
    std::vector<hal::Connection> connections() const;

    /// Lets a move take effect, and appends each output whose source may have changed.
    void finish(const Move& move, std::vector<Port>& changed);

    /// Forgets all, and voids the moves that are under way.
    void lose_power();

    /// The way that light takes now.
    std::optional<Port> source_of(Port output) const { return outputs_[output].beam; }
    std::optional<Port> target_of(Port input) const { return inputs_[input].beam; }

private:
    /// One side of a port. `told` and `beam` name a port on the other side.
    struct Side {
        std::optional<Port> told;
        std::uint64_t told_serial = 0;
        std::optional<Port> beam;
        /// The newest connection that has begun or ended here. No older one can begin any more.
        std::uint64_t newest = 0;
        std::uint64_t beam_serial = 0;
    };

    bool has(hal::Connection connection) const;
    void break_beam(Port input, std::vector<Port>& changed);

    Table<Port, Side> inputs_;
    Table<Port, Side> outputs_;
    std::uint64_t serial_ = 0;
    /// The last serial that had been given out when a connection was confirmed gone.
    std::map<hal::Connection, std::uint64_t> confirmed_gone_;
};

}  // namespace relight::plant
