#include "sim-hal/plant.h"

#include <algorithm>
#include <cmath>

#include "sim-hal/plant_parts.h"

namespace relight::plant {
namespace {

Duration scaled(Duration duration, double factor) {
    return Duration(std::llround(static_cast<double>(duration.count()) * factor));
}

}  // namespace

void Plant::Parts::schedule(Instant at, Happening happening) {
    if (!std::holds_alternative<PacketArrives>(happening)) ++on_their_way_;
    if (const auto* batch = std::get_if<MirrorsMove>(&happening)) ++sites_[batch->node].batches_under_way;
    timeline_.add(std::max(at, now_), std::move(happening));
}

void Plant::Parts::impair(const FibreDamage& damage, Instant now) {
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

void Plant::Parts::impair(const NodePower& power, Instant now) {
    schedule(now, power);
}

void Plant::Parts::impair(const TransmitterPower& power, Instant now) {
    schedule(now, power);
}

void Plant::Parts::impair(const MirrorBehaviour& behaviour, Instant /*now*/) {
    sites_[behaviour.node].behaviour = behaviour;
}

void Plant::Parts::impair(const PacketTrouble& trouble, Instant /*now*/) {
    medium_.impair(trouble);
}

void Plant::Parts::start_moves(NodeId node, std::vector<MirrorArray::Move> moves, Duration stated,
                               Instant now) {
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

Plant::Plant(const model::Network& plan, Listener& listener, std::uint64_t seed)
    : parts_(std::make_unique<Parts>(plan, listener, seed)) {}

Plant::~Plant() = default;

Instant Plant::next_deadline() const {
    return parts_->timeline_.next();
}

void Plant::send_packet(ControlChannelId channel, NodeId sender, Packet packet, Instant now) {
    if (!parts_->sites_[sender].powered) return;
    for (const Instant arrival : parts_->medium_.carry(channel, sender, packet.size(), now)) {
        if (arrival != never)
            parts_->schedule(arrival, Parts::PacketArrives{channel, sender, {packet.begin(), packet.end()}});
    }
}

void Plant::apply(NodeId node, const hal::Batch& batch, Instant now) {
    Parts::Site& site = parts_->sites_[node];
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
                     Parts::FlagArrives{parts_->fibre_from(node, link), &Parts::Fibre::backward_defect, on});
}

std::vector<hal::Connection> Plant::connections(NodeId node) const {
    return parts_->sites_[node].mirrors.connections();
}

bool Plant::is_moving(NodeId node) const {
    return parts_->sites_[node].batches_under_way > 0;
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
