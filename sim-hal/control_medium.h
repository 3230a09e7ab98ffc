// When control packets arrive, if they do: transmission, queueing, travel, and the trouble that was asked
// for.
#pragma once

#include <array>
#include <vector>

#include "model/network.h"
#include "sim-hal/chance.h"
#include "sim-hal/impairment.h"

namespace relight::plant {

class ControlMedium {
public:
    /// The plan must outlive it.
    ControlMedium(const model::Network& plan, std::uint64_t seed);

    /// The plan has more control channels.
    void grow() { channels_.resize(plan_.control_channels.size()); }

    void impair(const PacketTrouble& trouble);

    /// The arrivals of a packet and of its duplicate; `never` for each that does not come.
    std::array<Instant, 2> carry(ControlChannelId channel, NodeId sender, std::size_t bytes, Instant now);

private:
    struct Channel {
        PacketTrouble trouble;
        /// From `a`, and from `b`.
        std::array<Instant, 2> busy_until{long_ago, long_ago};
    };

    const model::Network& plan_;
    Chance chance_;
    Table<ControlChannelId, Channel> channels_;
    Instant last_loss_ = long_ago;
};

}  // namespace relight::plant
