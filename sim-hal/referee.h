// What each receiver sees. Every "restored" and every "misconnection" figure comes from here.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "model/network.h"

namespace relight::plant {

/// One end of a lightpath: a transmitter, or a receiver.
struct Client {
    LightpathId lightpath;
    NodeId node;

    auto operator<=>(const Client&) const = default;
};

enum class Sight { dark, own_light, foreign_light };

/// A change in what a receiver sees.
struct Observation {
    Instant at;
    Client receiver;
    Sight sight = Sight::dark;
    /// Whose light it is, unless dark.
    Client transmitter;
};

/// A mirror that was commanded at `commanded` carries light from `settled` on.
struct MirrorMove {
    NodeId node;
    Instant commanded;
    Instant settled;
};

class Referee {
public:
    explicit Referee(const model::Network& plan) { follow(plan); }

    /// Takes the receivers that should be lit from a plan.
    void follow(const model::Network& plan);

    void observe(Client receiver, std::optional<Client> transmitter, Instant at);
    void observe(const MirrorMove& move) { moves_.push_back(move); }

    /// Every receiver of a lightpath that has a route, and what it sees now.
    const std::map<Client, Sight>& receivers() const { return receivers_; }
    bool all_lit() const { return lit_ == receivers_.size(); }

    /// In order of time, since the start or since `forget`.
    const std::vector<Observation>& observations() const { return observations_; }
    const std::vector<MirrorMove>& moves() const { return moves_; }
    void forget();

private:
    std::map<Client, Sight> receivers_;
    /// Those that are in no plan just now.
    std::map<Client, Sight> others_;
    std::size_t lit_ = 0;
    std::vector<Observation> observations_;
    std::vector<MirrorMove> moves_;
};

}  // namespace relight::plant
