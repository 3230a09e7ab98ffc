// The plant follows the light, and its monitors show what they see.
#include <algorithm>
#include <utility>

#include "sim-hal/plant_parts.h"

namespace relight::plant {

void Plant::advance(Instant now) {
    Parts& parts = *parts_;
    while (parts.timeline_.next() <= now) {
        parts.now_ = parts.timeline_.next();
        const Parts::Happening happening = parts.timeline_.take();
        if (!std::holds_alternative<Parts::PacketArrives>(happening)) --parts.on_their_way_;
        std::visit([&](const auto& what) { parts.happen(what); }, happening);
    }
    parts.now_ = std::max(parts.now_, now);
}

// ---- Monitors

void Plant::Parts::tell(NodeId node, Monitor::Kind kind, std::uint32_t index, bool raised) {
    const MonitorShows change{node, {kind, index}, raised};
    const Duration detection = plan_.nodes[node].timing.detection;
    if (detection == 0us) return show(change);

    ++sites_[node].lagging.try_emplace(change.monitor, Lag{!raised}).first->second.changes;
    schedule(now_ + detection, change);
}

void Plant::Parts::show(const MonitorShows& change) {
    if (sites_[change.node].powered)
        listener_.on_signal(change.node, {change.monitor, level_of(change.raised), now_});
}

std::vector<hal::Signal> Plant::signals(NodeId node, Instant now) const {
    const Parts& parts = *parts_;
    std::vector<hal::Signal> signals;
    for (const LinkId link : parts.plan_.nodes[node].links) {
        const Parts::Fibre& fibre =
            parts.fibres_[parts.fibre_from(parts.plan_.links[link].other_end(node), link)];
        for (std::size_t kind = 0; kind < fibre.monitors.size(); ++kind) {
            signals.push_back({{static_cast<hal::Monitor::Kind>(kind), link.index},
                               Parts::level_of(fibre.monitors[kind]),
                               now});
        }
    }

    const Parts::Site& site = parts.sites_[node];
    for (const Port port : site.light.ids()) {
        signals.push_back(
            {{hal::Monitor::Kind::dark_input, port.index}, Parts::level_of(!site.light[port].entering), now});
        if (site.ports[port].kind != model::Termination::Kind::client) continue;
        signals.push_back({{hal::Monitor::Kind::dark_receiver, port.index},
                           Parts::level_of(!site.light[port].leaving),
                           now});
    }

    for (hal::Signal& signal : signals) {
        const auto lag = site.lagging.find(signal.monitor);
        if (lag != site.lagging.end()) signal.level = Parts::level_of(lag->second.shown);
    }
    return signals;
}

// ---- Light

void Plant::Parts::follow_input(NodeId node, Port port) {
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

void Plant::Parts::follow_output(NodeId node, Port port) {
    Site& site = sites_[node];
    const std::optional<Port> input = site.mirrors.source_of(port);
    Light light = input ? site.light[*input].entering : Light();
    if (input && light && !colours_.pass(node, *light, site.ports[*input], site.ports[port])) light.reset();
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

void Plant::Parts::follow_fibre(FibreId id) {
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

void Plant::Parts::happen(const MonitorShows& change) {
    std::map<Monitor, Lag>& lagging = sites_[change.node].lagging;
    Lag& lag = lagging.at(change.monitor);
    lag.shown = change.raised;
    if (--lag.changes == 0) lagging.erase(change.monitor);
    show(change);
}

void Plant::Parts::happen(const LightArrives& arrival) {
    const NodeId node = far_end(arrival.fibre);
    const Port port = sites_[node].ports.lines(link_of(arrival.fibre))[arrival.channel - 1];
    const Light before = std::exchange(sites_[node].light[port].offered, arrival.light);
    referee_.observe_link(link_of(arrival.fibre), before, arrival.light, now_);
    follow_input(node, port);
}

void Plant::Parts::happen(const DamageArrives& arrival) {
    Site& site = sites_[far_end(arrival.fibre)];
    const LinkId link = link_of(arrival.fibre);
    if (!arrival.channel) fibres_[arrival.fibre].damage = arrival.damage;
    for (const Port port : site.ports.lines(link)) {
        if (arrival.channel ? site.ports[port].channel != *arrival.channel : arrival.damage != Damage::none)
            continue;
        site.light[port].blocked = arrival.damage != Damage::none;
    }
    follow_fibre(arrival.fibre);
}

void Plant::Parts::happen(const FlagArrives& arrival) {
    if (std::exchange(fibres_[arrival.fibre].*arrival.flag, arrival.on) != arrival.on)
        follow_fibre(arrival.fibre);
}

void Plant::Parts::happen(const MirrorsMove& batch) {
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

void Plant::Parts::happen(const PacketArrives& packet) {
    const model::ControlChannel& channel = plan_.control_channels[packet.channel];
    const NodeId receiver = channel.other_end(packet.sender);
    if (channel.link && fibres_[fibre_from(packet.sender, *channel.link)].dark()) return;
    if (sites_[receiver].powered) listener_.on_packet(packet.channel, receiver, packet.bytes, now_);
}

void Plant::Parts::happen(const NodePower& power) {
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

void Plant::Parts::happen(const TransmitterPower& power) {
    Site& site = sites_[power.node];
    for (const Port port : site.light.ids()) {
        const Termination& termination = site.ports[port];
        if (termination.kind == Termination::Kind::line || termination.lightpath != power.lightpath) continue;
        site.light[port].blocked = !power.on;
        follow_input(power.node, port);
    }
}

}  // namespace relight::plant
