#include "sim-hal/referee.h"

namespace relight::plant {

void Referee::follow(const model::Network& plan) {
    others_.merge(receivers_);
    lit_ = 0;
    for (const LightpathId id : plan.lightpaths.ids()) {
        const model::Lightpath& lightpath = plan.lightpaths[id];
        for (const NodeId node : {lightpath.to, lightpath.from}) {
            if (lightpath.working.empty() || (lightpath.one_way && node == lightpath.from)) continue;
            const auto known = others_.extract({id, node});
            const Sight sight = receivers_[{id, node}] = known ? known.mapped() : Sight::dark;
            if (sight == Sight::own_light) ++lit_;
        }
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
    if (listed == receivers_.end()) {
        others_[receiver] = sight;
        return;
    }
    if (listed->second == Sight::own_light) --lit_;
    if (sight == Sight::own_light) ++lit_;
    listed->second = sight;
}

void Referee::observe_link(LinkId link, std::optional<Client> before, std::optional<Client> after,
                           Instant at) {
    for (const MelgId melg : plan_.links[link].melgs) {
        std::map<Client, int>& lights = in_melg_[melg];
        if (before && --lights[*before] == 0) lights.erase(*before);
        if (!after || ++lights[*after] > 1) continue;
        for (const auto& [other, ends] : lights) {
            if (other.lightpath != after->lightpath) clashes_.push_back({at, melg, other, *after});
        }
    }
}

void Referee::forget() {
    clashes_.clear();
    observations_.clear();
    moves_.clear();
}

}  // namespace relight::plant
