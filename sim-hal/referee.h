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

/// Two lightpaths were in the links of one MELG at once, from `at` on.
struct MelgClash {
    Instant at;
    MelgId melg;
    Client first;
    Client second;
};

class Referee {
public:
    explicit Referee(const model::Network& plan) : plan_(plan) { follow(plan); }

    /// Takes the receivers that should be lit from a plan.
    void follow(const model::Network& plan);

    void observe(Client receiver, std::optional<Client> transmitter, Instant at);
    /// The light on one channel of a link changes, at the end where it enters or at the end where it leaves.
    void observe_link(LinkId link, std::optional<Client> before, std::optional<Client> after, Instant at);
    void observe(const MirrorMove& move) { moves_.push_back(move); }

    /// Every receiver of a lightpath that has a route, and what it sees now.
    const std::map<Client, Sight>& receivers() const { return receivers_; }
    bool all_lit() const { return lit_ == receivers_.size(); }

    /// In order of time, since the start or since `forget`.
    const std::vector<Observation>& observations() const { return observations_; }
    const std::vector<MirrorMove>& moves() const { return moves_; }
    const std::vector<MelgClash>& clashes() const { return clashes_; }
    void forget();

private:
    const model::Network& plan_;
    /// For each MELG, at how many ends of its channels each transmitter's light is.
    std::map<MelgId, std::map<Client, int>> in_melg_;
    std::vector<MelgClash> clashes_;
    std::map<Client, Sight> receivers_;
    /// Those that are in no plan just now.
    std::map<Client, Sight> others_;
    std::size_t lit_ = 0;
    std::vector<Observation> observations_;
    std::vector<MirrorMove> moves_;
};

}  // namespace relight::plant
