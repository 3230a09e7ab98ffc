// What the plant is made of. Its functions are in three files: plant_plans.cpp builds it from plans,
// plant_light.cpp follows the light, and plant.cpp takes what agents and scenarios do to it.
//
// A fibre is modelled as its far end sees it: whatever happens along it is put on the timeline for when it
// gets there.
#pragma once

#include <array>
#include <map>
#include <variant>

#include "sim-hal/colours.h"
#include "sim-hal/control_medium.h"
#include "sim-hal/mirror_array.h"
#include "sim-hal/plant.h"
#include "sim-hal/timeline.h"

namespace relight::plant {

class Plant::Parts {
public:
    Parts(const model::Network& plan, Listener& listener, std::uint64_t seed);

private:
    friend class Plant;

    using Light = std::optional<Client>;
    using Monitor = hal::Monitor;
    using Termination = model::Termination;

    /// Twice the link's index for the fibre that leaves its `a`, and one more for the one that leaves its
    /// `b`.
    using FibreId = Id<struct FibreTag>;

    struct Fibre {
        Damage damage = Damage::none;
        bool sender_off = false;
        bool backward_defect = false;
        /// The levels last reported, by `Monitor::Kind`.
        std::array<bool, 3> monitors{};
        /// Damage does not overtake earlier damage, wherever along the fibre each was done.
        Instant last_damage_due = long_ago;

        bool dark() const { return damage == Damage::cut || sender_off; }
    };

    struct PortLight {
        /// What would enter if the fibre, or the transmitter, were sound.
        Light offered;
        bool blocked = false;
        Light entering;
        Light leaving;
    };

    /// A monitor that has yet to show some changes of the light.
    struct Lag {
        bool shown = false;
        std::size_t changes = 0;
    };

    struct Site {
        PlantPorts ports;
        MirrorArray mirrors;
        Table<Port, PortLight> light;
        MirrorBehaviour behaviour;
        bool powered = true;
        std::map<Monitor, Lag> lagging;
        std::size_t batches_under_way = 0;
    };

    // What the timeline holds.
    struct LightArrives {
        FibreId fibre;
        Channel channel = 0;
        Light light;
    };
    struct DamageArrives {
        FibreId fibre;
        Damage damage;
        std::optional<Channel> channel;
    };
    struct FlagArrives {
        FibreId fibre;
        bool Fibre::*flag;
        bool on;
    };
    struct MirrorsMove {
        NodeId node;
        Instant commanded;
        std::vector<MirrorArray::Move> moves;
    };
    struct PacketArrives {
        ControlChannelId channel;
        NodeId sender;
        std::vector<std::uint8_t> bytes;
    };
    struct MonitorShows {
        NodeId node;
        Monitor monitor;
        bool raised = false;
    };
    using Happening = std::variant<MonitorShows, LightArrives, DamageArrives, FlagArrives, MirrorsMove,
                                   PacketArrives, NodePower, TransmitterPower>;

    struct Learnt {
        PlanIds ids;
        std::map<NodeId, PortMap> ports;
    };

    void learn(const model::Network& plan, const PlanIds& ids);
    PortMap provide_ports(const model::Network& plan, NodeId planned, const PlanIds& ids);

    void schedule(Instant at, Happening happening);
    void impair(const FibreDamage& damage, Instant now);
    void impair(const NodePower& power, Instant now);
    void impair(const TransmitterPower& power, Instant now);
    void impair(const MirrorBehaviour& behaviour, Instant now);
    void impair(const PacketTrouble& trouble, Instant now);
    void start_moves(NodeId node, std::vector<MirrorArray::Move> moves, Duration stated, Instant now);

    void tell(NodeId node, Monitor::Kind kind, std::uint32_t index, bool raised);
    void show(const MonitorShows& change);
    void follow_input(NodeId node, Port port);
    void follow_output(NodeId node, Port port);
    void follow_fibre(FibreId id);
    void happen(const MonitorShows& change);
    void happen(const LightArrives& arrival);
    void happen(const DamageArrives& arrival);
    void happen(const FlagArrives& arrival);
    void happen(const MirrorsMove& batch);
    void happen(const PacketArrives& packet);
    void happen(const NodePower& power);
    void happen(const TransmitterPower& power);

    static hal::Level level_of(bool raised) { return raised ? hal::Level::raised : hal::Level::clear; }
    FibreId fibre_from(NodeId sender, LinkId link) const {
        return FibreId(2 * std::size_t{link.index} + (plan_.links[link].a == sender ? 0 : 1));
    }
    static LinkId link_of(FibreId fibre) { return LinkId(fibre.index / 2); }
    NodeId far_end(FibreId fibre) const {
        const model::Link& link = plan_.links[link_of(fibre)];
        return fibre.index % 2 == 0 ? link.b : link.a;
    }

    const model::Network& plan_;
    Listener& listener_;
    Chance chance_;
    ControlMedium medium_;
    Referee referee_;
    Colours colours_;
    Table<NodeId, Site> sites_;
    std::map<Digest, Learnt> learnt_;
    Table<FibreId, Fibre> fibres_;
    Timeline<Happening> timeline_;
    /// How much of the timeline is not packets.
    std::size_t on_their_way_ = 0;
    Instant now_ = long_ago;
};

}  // namespace relight::plant
