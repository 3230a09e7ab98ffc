// What can be done to the plant.
#pragma once

#include <optional>
#include <variant>

#include "model/ids.h"
#include "model/time.h"

namespace relight::plant {

enum class Damage { none, degraded, cut };

/// Damages or mends the fibres of a link.
struct FibreDamage {
    LinkId link;
    Damage damage = Damage::cut;
    /// Only the fibre that leaves this node; both if empty.
    std::optional<NodeId> from;
    /// Only this channel, which can be cut but not degraded. Mending the whole fibre mends its channels too.
    std::optional<Channel> channel;
    /// Where, as a share of the way from the link's `a` to its `b`.
    double position = 0.5;
};

/// A node that loses power passes no light and no packets. It comes back with an empty fabric.
struct NodePower {
    NodeId node;
    bool on = false;
};

struct TransmitterPower {
    LightpathId lightpath;
    NodeId node;
    bool on = false;
};

/// How a node's mirrors behave from now on.
struct MirrorBehaviour {
    enum class Kind {
        normal,
        /// Commands are accepted, but nothing moves and nothing completes.
        stuck,
        refusing,
    };

    NodeId node;
    Kind kind = Kind::normal;
    /// Each move takes between these shares of the node's stated time.
    double fastest = 1;
    double slowest = 1;
};

/// How control packets fare from now on.
struct PacketTrouble {
    /// On every channel if empty.
    std::optional<ControlChannelId> channel;
    double loss = 0;
    /// The least time between two losses anywhere.
    Duration loss_spacing{};
    double duplication = 0;
    Duration delay{};
    /// A further random delay of up to this, which reorders packets.
    Duration jitter{};
};

using Impairment = std::variant<FibreDamage, NodePower, TransmitterPower, MirrorBehaviour, PacketTrouble>;

}  // namespace relight::plant
