#include "lmp/speaker.h"

#include <algorithm>

#include "lmp/control_channel.h"
#include "lmp/flooding.h"
#include "lmp/grants.h"
#include "lmp/te_links.h"

namespace relight::lmp {

/// Hands each message to its procedure, and tells the procedures when an adjacency comes and goes. The host
/// hears of that only at the end of a call, when it is safe for it to call back.
class Speaker::Engine final : public ControlChannel::Listener {
public:
    Engine(Settings settings, Host& host)
        : transport(std::move(settings), host),
          flooding(transport),
          te_links(transport),
          grants(transport),
          neighbour_states_(transport.settings().neighbours.size()) {
        grants.follow(transport.settings());
        channels.reserve(transport.settings().channels.size());
        for (const ChannelIndex channel : transport.settings().channels.ids()) {
            channels.emplace_back(channel, transport, *this);
        }
    }

    void receive(ChannelIndex channel, Packet packet, Instant arrived, Instant now);
    Adjacency adjacency(NeighbourIndex neighbour) const;
    void renumber(const Settings& settings, Instant now);
    void meet_anew(NeighbourIndex neighbour, Instant now);
    void recheck_plans(Instant now);
    void report(NeighbourIndex neighbour);

    Transport transport;
    Flooding flooding;
    TeLinks te_links;
    Grants grants;
    Table<ChannelIndex, ControlChannel> channels;
    bool stopping = false;
    /// When to look for neighbours that a change of plan has left behind.
    Instant recheck_at = never;

private:
    struct NeighbourState {
        Adjacency reported = Adjacency::down;
        /// A plain neighbour has restarted, which its other channels may not show.
        bool owed_summaries = false;
    };

    void dispatch(ChannelIndex channel, const Message& message, Instant arrived, Instant now);
    void dispatch_flooding(ChannelIndex channel, const Message& message, Instant arrived, Instant now);
    bool has_configured_channel(NeighbourIndex neighbour) const;

    bool is_outdated(ChannelIndex channel, const Offer& offer) const override;
    void on_agreed(ChannelIndex channel, const std::optional<Offer>& offer, bool restarted,
                   Instant now) override;
    void on_up(ChannelIndex channel, Instant now) override;
    void on_down(ChannelIndex channel) override;

    Table<NeighbourIndex, NeighbourState> neighbour_states_;
};

void Speaker::Engine::receive(ChannelIndex channel, Packet packet, Instant arrived, Instant now) {
    transport.set_time(now);
    ++transport.counters().packets_received;
    if (!channels[channel].is_listening()) {
        ++transport.counters().dropped_unexpected;
        return;
    }

    const Transport::Arrival arrival = transport.open(channel, packet, now);
    if (!arrival.message) return;

    if ((arrival.message->flags() & header_flag::control_channel_down) != 0) {
        channels[channel].on_neighbour_going_down(now);
    } else {
        dispatch(channel, *arrival.message, arrived, now);
    }
    if (arrival.new_session) channels[channel].send_at_once();

    report(transport.neighbour_on(channel));
    te_links.report();
}

void Speaker::Engine::dispatch(ChannelIndex channel, const Message& message, Instant arrived, Instant now) {
    const MessageType type = message.type();
    switch (type) {
        case MessageType::hello: return channels[channel].on_hello(message, now);
        case MessageType::config: return channels[channel].on_config(message, now);
        case MessageType::config_ack: return channels[channel].on_config_ack(message, now);
        case MessageType::config_nack: return channels[channel].on_config_nack(message, now);
        // Its trailer was all that it had to say.
        case MessageType::challenge: return;
        default: break;
    }

    const bool about_links =
        type >= MessageType::begin_verify && type <= MessageType::channel_status_response;
    const bool about_records = type >= MessageType::fault_notify && type <= MessageType::record_sync_ack;
    const bool about_grants = type == MessageType::grant_state || type == MessageType::grant_state_ack;
    if (!about_links && !about_records && !about_grants) {
        ++transport.counters().unknown_messages;
    } else if (!channels[channel].is_configured()) {
        ++transport.counters().dropped_unexpected;
    } else if (about_grants) {
        grants.receive(channel, message);
    } else if (about_links) {
        te_links.receive(channel, message, now);
    } else {
        dispatch_flooding(channel, message, arrived, now);
    }
}

void Speaker::Engine::dispatch_flooding(ChannelIndex channel, const Message& message, Instant arrived,
                                        Instant now) {
    if (message.type() == MessageType::fault_notify)
        return flooding.on_notify(channel, message, arrived, now);
    if (message.type() == MessageType::record_sync) return flooding.on_sync(channel, message, arrived, now);

    const std::optional<std::uint32_t> id = message.word(object::message_id_ack);
    if (!id) {
        ++transport.counters().dropped_malformed;
    } else if (message.type() == MessageType::fault_notify_ack) {
        flooding.on_notify_ack(channel, *id, arrived, now);
    } else {
        flooding.on_sync_ack(channel, *id, arrived, now);
    }
}

bool Speaker::Engine::has_configured_channel(NeighbourIndex neighbour) const {
    for (const ChannelIndex channel : channels.ids()) {
        if (transport.neighbour_on(channel) == neighbour && channels[channel].is_configured()) return true;
    }
    return false;
}

// Incarnations have no order, so we may have met the two the wrong way round. Then the channels time out,
// and this lets the living one in again.
bool Speaker::Engine::is_outdated(ChannelIndex channel, const Offer& offer) const {
    const NeighbourIndex neighbour = transport.neighbour_on(channel);
    return offer.sender == transport.neighbour(neighbour).previous_incarnation &&
           has_configured_channel(neighbour);
}

void Speaker::Engine::on_agreed(ChannelIndex channel, const std::optional<Offer>& offer, bool restarted,
                                Instant now) {
    const NeighbourIndex index = transport.neighbour_on(channel);
    Neighbour& neighbour = transport.neighbour(index);
    const std::optional<Incarnation> incarnation = offer ? std::optional(offer->sender) : std::nullopt;

    const bool same_run = incarnation == neighbour.incarnation;
    if (!same_run) {
        if (neighbour.incarnation) ++transport.counters().neighbour_restarts;
        neighbour.previous_incarnation = std::exchange(neighbour.incarnation, incarnation);
        flooding.on_restart(index);
        grants.on_restart(index);
        te_links.on_restart(index);
        for (const ChannelIndex other : channels.ids()) {
            if (other != channel && transport.neighbour_on(other) == index) channels[other].renegotiate(now);
        }
    }

    if (offer) {
        // It may have changed its plan while another channel stayed up, which is never taken for a new
        // meeting.
        const bool shared = transport.shares_plan(index);
        neighbour.plan = offer->plan;
        if (shared != transport.shares_plan(index) && same_run && !neighbour.up.empty())
            flooding.on_up(index, now);
        te_links.on_fibre_identified(transport.settings().channels[channel].te_link, offer->te_link);
    } else if (restarted || !has_configured_channel(index)) {
        te_links.on_restart(index);
        neighbour_states_[index].owed_summaries = true;
    }
}

void Speaker::Engine::on_up(ChannelIndex channel, Instant now) {
    const NeighbourIndex neighbour = transport.neighbour_on(channel);
    std::vector<ChannelIndex>& up = transport.neighbour(neighbour).up;
    up.push_back(channel);

    const bool first = up.size() == 1;
    const bool owed_summaries = std::exchange(neighbour_states_[neighbour].owed_summaries, false);
    if (first) flooding.on_up(neighbour, now);
    if (first) grants.on_up(neighbour);
    if (first || owed_summaries) te_links.on_up(neighbour, now);
}

void Speaker::Engine::on_down(ChannelIndex channel) {
    const NeighbourIndex neighbour = transport.neighbour_on(channel);
    std::vector<ChannelIndex>& up = transport.neighbour(neighbour).up;
    std::erase(up, channel);
    flooding.on_channel_down(channel);
    ++transport.counters().channels_lost;

    if (!up.empty()) return;
    flooding.on_down(neighbour);
    te_links.on_down(neighbour);
}

Adjacency Speaker::Engine::adjacency(NeighbourIndex neighbour) const {
    if (transport.neighbour(neighbour).up.empty()) return Adjacency::down;
    if (!transport.neighbour(neighbour).incarnation) return Adjacency::plain;
    if (!transport.shares_plan(neighbour)) return Adjacency::other_plan;
    return flooding.adjacency(neighbour);
}

void Speaker::Engine::renumber(const Settings& settings, Instant now) {
    const Renumbering renumbering(transport.settings(), settings);
    transport.renumber(renumbering, settings);
    flooding.renumber(renumbering);
    grants.follow(settings);
    te_links.renumber(renumbering, now);
    renumbering.carry(neighbour_states_);
    renumbering.carry(channels,
                      [this](ChannelIndex index) { return ControlChannel(index, transport, *this); });
    for (const ChannelIndex index : channels.ids()) channels[index].move_to(index);

    // A neighbour may stay, and lose the only channel that was up.
    for (const NeighbourIndex index : neighbour_states_.ids()) {
        if (!transport.neighbour(index).up.empty()) continue;
        flooding.on_down(index);
        te_links.on_down(index);
    }
    for (const ChannelIndex index : channels.ids()) {
        if (!renumbering.former(index)) channels[index].start(now);
    }
}

/// Plans are compared when a channel is configured.
void Speaker::Engine::meet_anew(NeighbourIndex neighbour, Instant now) {
    for (const ChannelIndex channel : channels.ids()) {
        if (transport.neighbour_on(channel) == neighbour) channels[channel].renegotiate(now);
    }
    report(neighbour);
}

/// A ConfigAck from before the change may have overtaken our new offer. The neighbour then sends no records.
void Speaker::Engine::recheck_plans(Instant now) {
    recheck_at = never;
    for (const NeighbourIndex neighbour : transport.settings().neighbours.ids()) {
        if (adjacency(neighbour) == Adjacency::exchanging) meet_anew(neighbour, now);
    }
}

void Speaker::Engine::report(NeighbourIndex neighbour) {
    const Adjacency current = adjacency(neighbour);
    if (stopping || std::exchange(neighbour_states_[neighbour].reported, current) == current) return;
    transport.host().on_adjacency(neighbour, current);
}

// ---- The interface

Speaker::Speaker(Settings settings, Host& host)
    : engine_(std::make_unique<Engine>(std::move(settings), host)) {}

Speaker::~Speaker() = default;

void Speaker::start(Instant now) {
    engine_->transport.start(now);
    for (ControlChannel& channel : engine_->channels) channel.start(now);
}

void Speaker::recall(const Record& record, Instant now) {
    engine_->flooding.recall(record, now);
}

void Speaker::receive(ChannelIndex channel, Packet packet, Instant arrived, Instant now) {
    engine_->receive(channel, packet, arrived, now);
}

void Speaker::acknowledge() {
    engine_->grants.flush();
    engine_->transport.send_acks();
    engine_->grants.send_acks();
}

void Speaker::on_time(Instant now) {
    engine_->transport.set_time(now);
    // On a congested channel news goes first, then grants, and then what is only repeated.
    engine_->flooding.send_held();
    engine_->grants.on_time();
    if (now >= engine_->recheck_at) engine_->recheck_plans(now);
    engine_->flooding.on_time(now);
    engine_->te_links.on_time(now);
    for (ControlChannel& channel : engine_->channels) channel.on_time(now);
    for (const NeighbourIndex neighbour : engine_->transport.settings().neighbours.ids()) {
        engine_->report(neighbour);
    }
}

Instant Speaker::next_deadline() const {
    Instant deadline = std::min({engine_->flooding.next_deadline(), engine_->te_links.next_deadline(),
                                 engine_->grants.next_deadline(), engine_->recheck_at});
    for (const ControlChannel& channel : engine_->channels)
        deadline = std::min(deadline, channel.next_deadline());
    return deadline;
}

Record Speaker::originate(Subject subject, Condition condition, Instant now, std::uint64_t argument) {
    engine_->transport.set_time(now);
    return engine_->flooding.originate(subject, condition, argument, now);
}

void Speaker::set_available(ChannelIndex channel, bool available, Instant now) {
    engine_->channels[channel].set_available(available, now);
    engine_->report(engine_->transport.neighbour_on(channel));
}

void Speaker::declare_caught_up(Instant now) {
    engine_->flooding.declare_caught_up(now);
}

void Speaker::send_channel_status(std::uint32_t te_link, std::span<const ChannelReport> reports,
                                  Instant now) {
    engine_->te_links.send_status(te_link, reports, now);
}

bool Speaker::is_unacknowledged(std::uint32_t te_link, Channel channel) const {
    return engine_->te_links.is_unacknowledged(te_link, channel);
}

Grants& Speaker::grants(Instant now) {
    engine_->transport.set_time(now);
    return engine_->grants;
}

const Grants& Speaker::grants() const {
    return engine_->grants;
}

void Speaker::set_keys(Keyring keys) {
    engine_->transport.set_keys(std::move(keys));
}

void Speaker::expect_plan(std::optional<Digest> plan, Instant now) {
    Transport& transport = engine_->transport;
    Table<NeighbourIndex, bool> shared;
    for (const NeighbourIndex neighbour : transport.settings().neighbours.ids())
        shared.add(transport.shares_plan(neighbour));
    transport.expect_plan(plan);
    for (const NeighbourIndex neighbour : shared.ids()) {
        if (shared[neighbour] != transport.shares_plan(neighbour)) engine_->meet_anew(neighbour, now);
    }
}

// A neighbour that started on the new plan has turned us away, or is about to, and must be told.
void Speaker::change_plan(const Settings& settings, Instant now) {
    Transport& transport = engine_->transport;
    std::vector<RouterId> in_step;
    for (const NeighbourIndex neighbour : transport.settings().neighbours.ids()) {
        const Adjacency adjacency = engine_->adjacency(neighbour);
        if (adjacency == Adjacency::caught_up || adjacency == Adjacency::plain)
            in_step.push_back(transport.settings().neighbours[neighbour].router);
    }

    transport.change_plan(settings.plan);
    engine_->renumber(settings, now);
    engine_->recheck_at = now + 2 * settings.hello_dead_interval;
    engine_->te_links.follow(settings, now);
    for (const NeighbourIndex neighbour : settings.neighbours.ids()) {
        if (std::ranges::count(in_step, settings.neighbours[neighbour].router) == 0)
            engine_->meet_anew(neighbour, now);
        engine_->report(neighbour);
    }
}

void Speaker::forget(const Record& record) {
    engine_->flooding.forget(record);
}

void Speaker::disown_neighbours(Instant now) {
    for (const NeighbourIndex neighbour : engine_->transport.settings().neighbours.ids())
        engine_->meet_anew(neighbour, now);
}

std::optional<Duration> Speaker::round_trip(ChannelIndex channel) const {
    return engine_->flooding.round_trip(channel);
}

std::span<const Record> Speaker::records() const {
    return engine_->flooding.records();
}

const Record* Speaker::record(RouterId origin, Subject subject) const {
    return engine_->flooding.find({origin, subject});
}

void Speaker::shut_down(Instant now) {
    engine_->stopping = true;
    engine_->transport.send_acks();
    for (ControlChannel& channel : engine_->channels) channel.shut_down(now);
}

Adjacency Speaker::adjacency(NeighbourIndex neighbour) const {
    return engine_->adjacency(neighbour);
}

bool Speaker::runs_expected_plan(NeighbourIndex neighbour) const {
    const Neighbour& other = engine_->transport.neighbour(neighbour);
    return !other.up.empty() && other.incarnation && other.plan == engine_->transport.expected_plan();
}

bool Speaker::is_up(ChannelIndex channel) const {
    return engine_->channels[channel].state() == ChannelState::up;
}

std::string_view Speaker::state_name(ChannelIndex channel) const {
    return to_string(engine_->channels[channel].state());
}

std::string_view Speaker::te_link_state_name(std::uint32_t te_link) const {
    return to_string(engine_->te_links.state(te_link));
}

bool Speaker::quiet() const {
    return engine_->recheck_at == never && engine_->flooding.quiet() && engine_->te_links.quiet() &&
           engine_->grants.quiet();
}

std::vector<Speaker::Counter> Speaker::counters() const {
    return engine_->transport.counters().list();
}

}  // namespace relight::lmp
