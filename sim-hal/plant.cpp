// A fibre is modelled as its far end sees it: whatever happens along it is put on the timeline for when it
// gets there.
#include "sim-hal/plant.h"

#include <cmath>
#include <variant>

#include "sim-hal/colours.h"
#include "sim-hal/control_medium.h"
#include "sim-hal/mirror_array.h"
#include "sim-hal/timeline.h"

namespace relight::plant {
namespace {

using Light = std::optional<Client>;
using Monitor = hal::Monitor;
using Termination = model::Termination;

/// Twice the link's index for the fibre that leaves its `a`, and one more for the one that leaves its `b`.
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

template <typename Key, typename Value>
Table<Key, Key> same_ids(const Table<Key, Value>& table) {
    Table<Key, Key> ids;
    for (const Key id : table.ids()) ids.add(id);
    return ids;
}

struct Learnt {
    PlanIds ids;
    std::map<NodeId, PortMap> ports;
};

Duration scaled(Duration duration, double factor) {
    return Duration(std::llround(static_cast<double>(duration.count()) * factor));
}

hal::Level level_of(bool raised) {
    return raised ? hal::Level::raised : hal::Level::clear;
}

}  // namespace

class Plant::Parts {
public:
    Parts(const model::Network& plan, Listener& listener, std::uint64_t seed)
        : plan_(plan), listener_(listener), chance_(seed), medium_(plan, chance_.bits()), referee_(plan) {
        learn(plan, {same_ids(plan.nodes), same_ids(plan.links), same_ids(plan.control_channels),
                     same_ids(plan.lightpaths)});
    }

private:
    friend class Plant;

    void learn(const model::Network& plan, const PlanIds& ids) {
        const auto [learnt, is_new] = learnt_.try_emplace(plan.digest.value_or(Digest{}), Learnt{ids});
        if (!is_new) return;
        const std::size_t old_fibres = fibres_.size();
        fibres_.resize(2 * plan_.links.size());
        sites_.resize(plan_.nodes.size());
        medium_.grow();
        colours_.learn(plan, ids);
        for (const NodeId node : plan.nodes.ids())
            learnt->second.ports.emplace(ids.nodes[node], provide_ports(plan, node, ids));

        // A new fibre from a node that has no power is dark.
        for (FibreId fibre(old_fibres); fibre.index < fibres_.size(); ++fibre.index) {
            if (!sites_[plan_.links[link_of(fibre)].other_end(far_end(fibre))].powered)
                schedule(now_, FlagArrives{fibre, &Fibre::sender_off, true});
        }
    }

    PortMap provide_ports(const model::Network& plan, NodeId planned, const PlanIds& ids) {
        const NodeId node = ids.nodes[planned];
        const model::NodePorts ports(plan, planned);
        Site& site = sites_[node];
        Table<Port, Port> to_plant;
        for (Termination termination : ports.all()) {
            const model::Lightpath* client = termination.kind == Termination::Kind::line
                                                 ? nullptr
                                                 : &plan.lightpaths[termination.lightpath];
            if (client == nullptr) termination.link = ids.links[termination.link];
            if (client != nullptr) termination.lightpath = ids.lightpaths[termination.lightpath];
            const Port port = to_plant[to_plant.add(site.ports.provide(termination))];
            site.light.resize(site.ports.size());
            if (client == nullptr || (client->one_way && client->from != planned)) continue;

            PortLight& light = site.light[port];
            light.offered = Client{termination.lightpath, node};
            if (!light.blocked) light.entering = light.offered;
        }
        site.mirrors.grow_to(site.ports.size());

        std::map<LinkId, LinkId> links;
        for (const LinkId link : plan.nodes[planned].links) links[link] = ids.links[link];
        return {std::move(to_plant), std::move(links)};
    }

    void schedule(Instant at, Happening happening) {
        if (!std::holds_alternative<PacketArrives>(happening)) ++on_their_way_;
        if (const auto* batch = std::get_if<MirrorsMove>(&happening)) ++sites_[batch->node].batches_under_way;
        timeline_.add(std::max(at, now_), std::move(happening));
    }

    FibreId fibre_from(NodeId sender, LinkId link) const {
        return FibreId(2 * std::size_t{link.index} + (plan_.links[link].a == sender ? 0 : 1));
    }
    static LinkId link_of(FibreId fibre) { return LinkId(fibre.index / 2); }
    NodeId far_end(FibreId fibre) const {
        const model::Link& link = plan_.links[link_of(fibre)];
        return fibre.index % 2 == 0 ? link.b : link.a;
    }

    void tell(NodeId node, Monitor::Kind kind, std::uint32_t index, bool raised) {
        const MonitorShows change{node, {kind, index}, raised};
        const Duration detection = plan_.nodes[node].timing.detection;
        if (detection == 0us) return show(change);

        ++sites_[node].lagging.try_emplace(change.monitor, Lag{!raised}).first->second.changes;
        schedule(now_ + detection, change);
    }

    void show(const MonitorShows& change) {
        if (sites_[change.node].powered)
            listener_.on_signal(change.node, {change.monitor, level_of(change.raised), now_});
    }

    // ---- Light

    void follow_input(NodeId node, Port port) {
        Site& site = sites_[node];
        PortLight& light = site.light[port];
        const Termination& termination = site.ports[port];
        bool blocked = light.blocked;
        if (termination.kind == Termination::Kind::line) {
            const NodeId sender = plan_.links[termination.link].other_end(node);
            blocked = blocked || fibres_[fibre_from(sender, termination.link)].dark();
        }

        const Light before = std::exchange(light.entering, blocked ? Light() : light.offered);
        if (before == light.entering) return;
        if (const std::optional<Port> output = site.mirrors.target_of(port)) follow_output(node, *output);
        if (!before || !light.entering) tell(node, Monitor::Kind::dark_input, port.index, !light.entering);
    }

    void follow_output(NodeId node, Port port) {
        Site& site = sites_[node];
        const std::optional<Port> input = site.mirrors.source_of(port);
        Light light = input ? site.light[*input].entering : Light();
        if (input && light && !colours_.pass(node, *light, site.ports[*input], site.ports[port]))
            light.reset();
        const Light before = std::exchange(site.light[port].leaving, light);
        if (before == light) return;

        const Termination& termination = site.ports[port];
        if (termination.kind == Termination::Kind::line) {
            schedule(now_ + plan_.links[termination.link].travel,
                     LightArrives{fibre_from(node, termination.link), termination.channel, light});
            referee_.observe_link(termination.link, before, light, now_);
        } else if (termination.kind == Termination::Kind::client) {
            referee_.observe({termination.lightpath, node}, light, now_);
            if (!before || !light) tell(node, Monitor::Kind::dark_receiver, port.index, !light);
        }
    }

    void follow_fibre(FibreId id) {
        Fibre& fibre = fibres_[id];
        const NodeId node = far_end(id);
        const std::array<bool, 3> levels{fibre.dark(), !fibre.dark() && fibre.backward_defect,
                                         !fibre.dark() && fibre.damage == Damage::degraded};
        const std::array<bool, 3> before = std::exchange(fibre.monitors, levels);

        // What is raised comes first, so that one defect giving way to another never looks like a repair.
        for (const bool raised : {true, false}) {
            for (std::size_t kind = 0; kind < levels.size(); ++kind) {
                if (levels[kind] != raised || before[kind] == raised) continue;
                tell(node, static_cast<Monitor::Kind>(kind), link_of(id).index, raised);
            }
        }
        for (const Port port : sites_[node].ports.lines(link_of(id))) follow_input(node, port);
    }

    // ---- What the timeline brings

    void happen(const MonitorShows& change) {
        std::map<Monitor, Lag>& lagging = sites_[change.node].lagging;
        Lag& lag = lagging.at(change.monitor);
        lag.shown = change.raised;
        if (--lag.changes == 0) lagging.erase(change.monitor);
        show(change);
    }

    void happen(const LightArrives& arrival) {
        const NodeId node = far_end(arrival.fibre);
        const Port port = sites_[node].ports.lines(link_of(arrival.fibre))[arrival.channel - 1];
        const Light before = std::exchange(sites_[node].light[port].offered, arrival.light);
        referee_.observe_link(link_of(arrival.fibre), before, arrival.light, now_);
        follow_input(node, port);
    }

    void happen(const DamageArrives& arrival) {
        Site& site = sites_[far_end(arrival.fibre)];
        const LinkId link = link_of(arrival.fibre);
        if (!arrival.channel) fibres_[arrival.fibre].damage = arrival.damage;
        for (const Port port : site.ports.lines(link)) {
            if (arrival.channel ? site.ports[port].channel != *arrival.channel
                                : arrival.damage != Damage::none)
                continue;
            site.light[port].blocked = arrival.damage != Damage::none;
        }
        follow_fibre(arrival.fibre);
    }

    void happen(const FlagArrives& arrival) {
        if (std::exchange(fibres_[arrival.fibre].*arrival.flag, arrival.on) != arrival.on)
            follow_fibre(arrival.fibre);
    }

    void happen(const MirrorsMove& batch) {
        Site& site = sites_[batch.node];
        --site.batches_under_way;
        std::vector<Port> changed;
        std::vector<hal::Completion> completions;
        for (const MirrorArray::Move& move : batch.moves) {
            site.mirrors.finish(move, changed);
            completions.push_back({move.completion.connection, move.completion.outcome, now_});
        }
        for (const Port output : changed) follow_output(batch.node, output);

        if (completions.front().outcome == hal::Completion::Outcome::tuned) {
            referee_.observe({batch.node, batch.commanded, now_});
        }
        if (site.powered) listener_.on_completions(batch.node, completions);
    }

    void happen(const PacketArrives& packet) {
        const model::ControlChannel& channel = plan_.control_channels[packet.channel];
        const NodeId receiver = channel.other_end(packet.sender);
        if (channel.link && fibres_[fibre_from(packet.sender, *channel.link)].dark()) return;
        if (sites_[receiver].powered) listener_.on_packet(packet.channel, receiver, packet.bytes, now_);
    }

    void happen(const NodePower& power) {
        Site& site = sites_[power.node];
        if (std::exchange(site.powered, power.on) == power.on) return;
        site.mirrors.lose_power();
        for (const Port port : site.light.ids()) follow_output(power.node, port);

        for (const LinkId link : plan_.nodes[power.node].links) {
            const Instant seen = now_ + plan_.links[link].travel;
            const FibreId fibre = fibre_from(power.node, link);
            schedule(seen, FlagArrives{fibre, &Fibre::sender_off, !power.on});
            schedule(seen, FlagArrives{fibre, &Fibre::backward_defect, false});
        }
    }

    void happen(const TransmitterPower& power) {
        Site& site = sites_[power.node];
        for (const Port port : site.light.ids()) {
            const Termination& termination = site.ports[port];
            if (termination.kind == Termination::Kind::line || termination.lightpath != power.lightpath)
                continue;
            site.light[port].blocked = !power.on;
            follow_input(power.node, port);
        }
    }

    // ---- What is done to it

    void impair(const FibreDamage& damage, Instant now) {
        const model::Link& link = plan_.links[damage.link];
        for (const NodeId sender : {link.a, link.b}) {
            if (damage.from.value_or(sender) != sender) continue;
            const FibreId id = fibre_from(sender, damage.link);
            const double share_ahead = sender == link.a ? 1 - damage.position : damage.position;
            Instant& due = fibres_[id].last_damage_due;
            due = std::max(due, now + scaled(link.travel, share_ahead));
            schedule(due, DamageArrives{id, damage.damage, damage.channel});
        }
    }
    void impair(const NodePower& power, Instant now) { schedule(now, power); }
    void impair(const TransmitterPower& power, Instant now) { schedule(now, power); }
    void impair(const MirrorBehaviour& behaviour, Instant) { sites_[behaviour.node].behaviour = behaviour; }
    void impair(const PacketTrouble& trouble, Instant) { medium_.impair(trouble); }

    void start_moves(NodeId node, std::vector<MirrorArray::Move> moves, Duration stated, Instant now) {
        const MirrorBehaviour& behaviour = sites_[node].behaviour;
        const Duration least = scaled(stated, behaviour.fastest);
        const Duration most = scaled(stated, behaviour.slowest);
        if (least >= most) {
            if (!moves.empty()) schedule(now + most, MirrorsMove{node, now, std::move(moves)});
            return;
        }
        for (const MirrorArray::Move& move : moves) {
            schedule(now + chance_.between(least, most), MirrorsMove{node, now, {move}});
        }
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

Plant::Plant(const model::Network& plan, Listener& listener, std::uint64_t seed)
    : parts_(std::make_unique<Parts>(plan, listener, seed)) {}

Plant::~Plant() = default;

void Plant::advance(Instant now) {
    Parts& parts = *parts_;
    while (parts.timeline_.next() <= now) {
        parts.now_ = parts.timeline_.next();
        const Happening happening = parts.timeline_.take();
        if (!std::holds_alternative<PacketArrives>(happening)) --parts.on_their_way_;
        std::visit([&](const auto& what) { parts.happen(what); }, happening);
    }
    parts.now_ = std::max(parts.now_, now);
}

Instant Plant::next_deadline() const {
    return parts_->timeline_.next();
}

void Plant::learn(const model::Network& plan, const PlanIds& ids) {
    parts_->learn(plan, ids);
}

const PlanIds* Plant::ids_of(Digest plan) const {
    const auto learnt = parts_->learnt_.find(plan);
    return learnt == parts_->learnt_.end() ? nullptr : &learnt->second.ids;
}

const PortMap* Plant::port_map(Digest plan, NodeId node) const {
    return &parts_->learnt_.at(plan).ports.at(node);
}

const PlantPorts& Plant::ports(NodeId node) const {
    return parts_->sites_[node].ports;
}

void Plant::send_packet(ControlChannelId channel, NodeId sender, Packet packet, Instant now) {
    if (!parts_->sites_[sender].powered) return;
    for (const Instant arrival : parts_->medium_.carry(channel, sender, packet.size(), now)) {
        if (arrival != never)
            parts_->schedule(arrival, PacketArrives{channel, sender, {packet.begin(), packet.end()}});
    }
}

void Plant::apply(NodeId node, const hal::Batch& batch, Instant now) {
    Site& site = parts_->sites_[node];
    if (!site.powered || site.behaviour.kind == MirrorBehaviour::Kind::stuck) return;

    const bool refuses = site.behaviour.kind == MirrorBehaviour::Kind::refusing;
    std::vector<MirrorArray::Move> removals;
    std::vector<MirrorArray::Move> additions;
    std::vector<MirrorArray::Move> refusals;
    const auto enter = [&](hal::Connection connection, auto command,
                           std::vector<MirrorArray::Move>& accepted) {
        const MirrorArray::Move move =
            refuses ? MirrorArray::Move{{connection, hal::Completion::Outcome::refused}}
                    : (site.mirrors.*command)(connection);
        (move.completion.outcome == hal::Completion::Outcome::refused ? refusals : accepted).push_back(move);
    };
    for (const hal::Connection connection : batch.remove) enter(connection, &MirrorArray::remove, removals);
    for (const hal::Connection connection : batch.add) enter(connection, &MirrorArray::add, additions);

    const model::NodeTiming& stated = parts_->plan_.nodes[node].timing;
    parts_->start_moves(node, std::move(refusals), 0us, now);
    parts_->start_moves(node, std::move(removals), stated.release, now);
    parts_->start_moves(node, std::move(additions), stated.settle, now);
}

void Plant::send_backward_defect(NodeId node, LinkId link, bool on, Instant now) {
    if (!parts_->sites_[node].powered) return;
    parts_->schedule(now + parts_->plan_.links[link].travel,
                     FlagArrives{parts_->fibre_from(node, link), &Fibre::backward_defect, on});
}

std::vector<hal::Connection> Plant::connections(NodeId node) const {
    return parts_->sites_[node].mirrors.connections();
}

bool Plant::is_moving(NodeId node) const {
    return parts_->sites_[node].batches_under_way > 0;
}

std::vector<hal::Signal> Plant::signals(NodeId node, Instant now) const {
    const Parts& parts = *parts_;
    std::vector<hal::Signal> signals;
    for (const LinkId link : parts.plan_.nodes[node].links) {
        const Fibre& fibre = parts.fibres_[parts.fibre_from(parts.plan_.links[link].other_end(node), link)];
        for (std::size_t kind = 0; kind < fibre.monitors.size(); ++kind) {
            signals.push_back(
                {{static_cast<Monitor::Kind>(kind), link.index}, level_of(fibre.monitors[kind]), now});
        }
    }

    const Site& site = parts.sites_[node];
    for (const Port port : site.light.ids()) {
        signals.push_back(
            {{Monitor::Kind::dark_input, port.index}, level_of(!site.light[port].entering), now});
        if (site.ports[port].kind != Termination::Kind::client) continue;
        signals.push_back(
            {{Monitor::Kind::dark_receiver, port.index}, level_of(!site.light[port].leaving), now});
    }

    for (hal::Signal& signal : signals) {
        const auto lag = site.lagging.find(signal.monitor);
        if (lag != site.lagging.end()) signal.level = level_of(lag->second.shown);
    }
    return signals;
}

void Plant::impair(const Impairment& impairment, Instant now) {
    std::visit([&](const auto& what) { parts_->impair(what, now); }, impairment);
}

bool Plant::at_rest() const {
    return parts_->on_their_way_ == 0;
}

Referee& Plant::referee() {
    return parts_->referee_;
}

}  // namespace relight::plant
