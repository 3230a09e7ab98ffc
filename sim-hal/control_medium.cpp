#include "sim-hal/control_medium.h"

#include <algorithm>
#include <cmath>

namespace relight::plant {

ControlMedium::ControlMedium(const model::Network& plan, std::uint64_t seed)
    : plan_(plan), chance_(seed), channels_(plan.control_channels.size()) {}

void ControlMedium::impair(const PacketTrouble& trouble) {
    for (const ControlChannelId id : channels_.ids()) {
        if (trouble.channel.value_or(id) == id) channels_[id].trouble = trouble;
    }
}

std::array<Instant, 2> ControlMedium::carry(ControlChannelId channel, NodeId sender, std::size_t bytes,
                                            Instant now) {
    const model::ControlChannel& medium = plan_.control_channels[channel];
    const double bits = 8.0 * static_cast<double>(bytes + ip_and_udp_headers);
    Instant& busy_until = channels_[channel].busy_until[sender == medium.a ? 0 : 1];
    busy_until = std::max(busy_until, now) + Duration(std::lround(std::ceil(bits / medium.mbit_s)));

    const PacketTrouble& trouble = channels_[channel].trouble;
    if (now >= last_loss_ + trouble.loss_spacing || trouble.loss_spacing == 0us) {
        if (chance_.happens(trouble.loss)) {
            last_loss_ = now;
            return {never, never};
        }
    }

    const Instant arrival = busy_until + medium.travel + trouble.delay;
    const auto jitter = [&] { return trouble.jitter == 0us ? 0us : chance_.between(0us, trouble.jitter); };
    const Instant first = arrival + jitter();
    return {first, chance_.happens(trouble.duplication) ? arrival + jitter() : never};
}

}  // namespace relight::plant
