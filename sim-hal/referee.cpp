#include "sim-hal/referee.h"

namespace relight::plant {

Referee::Referee(const model::Network& plan) {
    for (const LightpathId id : plan.lightpaths.ids()) {
        const model::Lightpath& lightpath = plan.lightpaths[id];
        if (lightpath.working.empty()) continue;
        receivers_[{id, lightpath.to}] = Sight::dark;
        if (!lightpath.one_way) receivers_[{id, lightpath.from}] = Sight::dark;
    }
}

void Referee::observe(Client receiver, std::optional<Client> transmitter, Instant at) {
    Sight sight = Sight::dark;
    if (transmitter) {
        const bool own = transmitter->lightpath == receiver.lightpath && transmitter->node != receiver.node;
        sight = own ? Sight::own_light : Sight::foreign_light;
    }
    observations_.push_back({at, receiver, sight, transmitter.value_or(Client{})});

    const auto listed = receivers_.find(receiver);
    if (listed == receivers_.end()) return;
    if (listed->second == Sight::own_light) --lit_;
    if (sight == Sight::own_light) ++lit_;
    listed->second = sight;
}

void Referee::forget() {
    observations_.clear();
    moves_.clear();
}

}  // namespace relight::plant
