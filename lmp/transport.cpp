#include "lmp/transport.h"

#include <algorithm>

#include "model/backlog.h"

namespace relight::lmp {
namespace {

using Verdict = Authenticator::Verdict;

/// Past this, an acknowledgement is left out, and the neighbour repeats its message.
constexpr std::size_t most_owed_acks = 4096;

/// The finaliser of SplitMix64.
std::uint64_t scramble(std::uint64_t value) {
    value = (value ^ value >> 30) * 0xbf58'476d'1ce4'e5b9;
    value = (value ^ value >> 27) * 0x94d0'49bb'1331'11eb;
    return value ^ value >> 31;
}

}  // namespace

Transport::Transport(Settings settings, Speaker::Host& host)
    : settings_(std::move(settings)),
      host_(host),
      neighbours_(settings_.neighbours.size()),
      authenticators_(settings_.channels.size()),
      busy_until_(settings_.channels.size(), long_ago) {
    acks_.reserve(16);
    set_keys(settings_.keys);
}

void Transport::start(Instant now) {
    now_ = now;
    // The time goes in because two starts may have one epoch.
    const std::uint64_t boot =
        std::uint64_t{settings_.epoch} << 32 | static_cast<std::uint32_t>(settings_.router);
    const auto time = static_cast<std::uint64_t>(now.time_since_epoch().count());
    incarnation_ = Incarnation{scramble(scramble(boot) + time)};
}

void Transport::set_keys(Keyring keys) {
    settings_.keys = std::move(keys);

    for (const ChannelIndex channel : authenticators_.ids()) {
        const NeighbourSettings& other = settings_.neighbours[neighbour_on(channel)];
        std::unique_ptr<Authenticator>& authenticator = authenticators_[channel];
        if (settings_.keys.empty() || !other.authenticated) {
            authenticator.reset();
        } else if (!authenticator) {
            authenticator = std::make_unique<Authenticator>(settings_.router, other.router);
        }
    }
}

bool Transport::shares_plan(NeighbourIndex index) const {
    return neighbours_[index].incarnation && accepts_plan(neighbours_[index].plan);
}

void Transport::change_plan(Digest plan) {
    for (Neighbour& other : neighbours_) {
        if (accepts_plan(other.plan)) other.plan = plan;
    }
    settings_.former_plan = std::exchange(settings_.plan, plan);
    expected_plan_.reset();
}

void Transport::renumber(const Renumbering& renumbering, const Settings& next) {
    send_acks();
    renumbering.carry(settings_.neighbours, [&](NeighbourIndex index) { return next.neighbours[index]; });
    settings_.te_links = next.te_links;
    settings_.line_systems = next.line_systems;

    // A channel keeps the CC_Id that its neighbour knows it by, and a new one takes none of those.
    Table<ChannelIndex, ChannelSettings> channels = next.channels;
    std::uint32_t highest = 0;
    for (const ChannelSettings& channel : settings_.channels) highest = std::max(highest, channel.id);
    for (const ChannelIndex index : channels.ids()) {
        const std::optional<ChannelIndex> was = renumbering.former(index);
        channels[index].id = was ? settings_.channels[*was].id : ++highest;
    }
    settings_.channels = std::move(channels);

    renumbering.carry(neighbours_);
    for (Neighbour& other : neighbours_) {
        std::erase_if(other.up, [&](ChannelIndex channel) { return !renumbering.next(channel); });
        for (ChannelIndex& channel : other.up) channel = *renumbering.next(channel);
    }
    renumbering.carry(busy_until_, [](ChannelIndex) { return long_ago; });
    renumbering.carry(authenticators_);
    set_keys(settings_.keys);
}

// A plain neighbour may remember our ids across our restart, so they rise with the clock. With others, each
// run has a range of its own, so that a late packet of an earlier run is not mistaken for one of this.
std::uint32_t Transport::next_message_id(NeighbourIndex index) {
    Neighbour& other = neighbours_[index];
    const std::uint32_t base = other.incarnation ? static_cast<std::uint32_t>(incarnation_)
                                                 : settings_.first_message_id.value_or(settings_.epoch);
    return base + ++other.messages_numbered;
}

bool Transport::may_be_taken_for_old(NeighbourIndex index, Duration unanswered_for) const {
    constexpr Duration patience = 900ms;
    const NeighbourSettings& other = settings_.neighbours[index];
    const bool may_be_plain = other.plain || !other.authenticated || settings_.keys.empty();
    return may_be_plain && !neighbours_[index].incarnation && unanswered_for >= patience;
}

// Several messages may be unanswered at once, and one leap serves them all.
std::uint32_t Transport::leap_message_id(NeighbourIndex index, std::uint32_t unanswered) {
    const std::uint32_t next = next_message_id(index);
    if (next - unanswered >= leap) return next;
    neighbours_[index].messages_numbered += leap;
    return next + leap;
}

bool Transport::is_of_current_run(NeighbourIndex index, std::uint32_t id) const {
    constexpr std::uint32_t range = 1 << 24;
    const std::optional<Incarnation> run = neighbours_[index].incarnation;
    return !run || id - static_cast<std::uint32_t>(*run) < range;
}

bool Transport::is_stale(NeighbourIndex index, std::uint32_t id, std::uint32_t newest) const {
    constexpr std::uint32_t same_run = 1 << 16;
    return precedes(id, newest) && (!neighbours_[index].incarnation || newest - id < same_run);
}

// If repeats went on at a millisecond's pace, those to a neighbour that is merely slow would crowd out the
// Hellos.
Backoff::Pace Transport::urgent_pace() const {
    return {settings_.retransmit, std::max(settings_.retransmit, settings_.hello_dead_interval / 2)};
}

Backoff::Pace Transport::routine_pace() const {
    const Duration longest = settings_.hello_dead_interval;
    return {std::min(32 * settings_.retransmit, longest), longest};
}

Instant Transport::free_at(NeighbourIndex index) const {
    Instant soonest = never;
    for (const ChannelIndex channel : neighbours_[index].up)
        soonest = std::min(soonest, busy_until_[channel]);
    return soonest == never || soonest <= now_ + longest_backlog ? now_ : soonest - longest_backlog;
}

void Transport::send(ChannelIndex channel, std::uint8_t flags) {
    transmit(channel, flags, std::nullopt);
}

void Transport::send(NeighbourIndex index) {
    for (const ChannelIndex channel : neighbours_[index].up) send(channel);
}

void Transport::transmit(ChannelIndex channel, std::uint8_t flags, std::optional<std::uint64_t> echo) {
    if (neighbours_[neighbour_on(channel)].unaware_of_restart) flags |= header_flag::restart;
    writer_.finish(flags);
    if (authenticators_[channel]) authenticators_[channel]->sign(writer_, settings_.keys.front(), echo);

    if (const double mbit_s = settings_.channels[channel].mbit_s; mbit_s > 0) {
        const double bits = 8.0 * static_cast<double>(writer_.packet().size() + ip_and_udp_headers);
        busy_until_[channel] =
            std::max(busy_until_[channel], now_) + Duration(static_cast<Duration::rep>(bits / mbit_s));
    }
    ++counters_.packets_sent;
    host_.send(channel, writer_.packet());
}

void Transport::owe_ack(ChannelIndex channel, MessageType type, std::uint32_t id) {
    if (acks_.size() < most_owed_acks) acks_.push_back({channel, type, id});
}

void Transport::send_acks() {
    for (const Ack& ack : acks_) {
        begin(ack.type).word(object::message_id_ack, ack.id);
        send(ack.channel);
    }
    acks_.clear();
}

Transport::Arrival Transport::open(ChannelIndex channel, Packet datagram, Instant now) {
    const bool authenticated = authenticators_[channel] != nullptr;
    const Verdict verdict = authenticated ? authenticate(channel, datagram, now) : Verdict::genuine;
    if (verdict != Verdict::genuine && verdict != Verdict::new_session) return {};

    const Message message(datagram);
    if (message.flaw() != Flaw::none || message.trailer().size() != (authenticated ? Trailer::size : 0)) {
        // A neighbour that signs while we have no key is set up wrongly, which is no flaw of its packets.
        const bool keyless = !authenticated && Trailer::find(datagram);
        ++(keyless ? counters_.dropped_unknown_key : counters_.dropped_malformed);
        return {};
    }

    counters_.unknown_objects += message.unknown_objects();
    return {message, verdict == Verdict::new_session};
}

Verdict Transport::authenticate(ChannelIndex channel, Packet datagram, Instant now) {
    Authenticator& authenticator = *authenticators_[channel];
    const Verdict verdict = authenticator.check(datagram, settings_.keys);

    switch (verdict) {
        case Verdict::genuine: break;
        case Verdict::no_trailer: ++counters_.dropped_unauthenticated; break;
        case Verdict::unknown_key: ++counters_.dropped_unknown_key; break;
        case Verdict::forged: ++counters_.dropped_forged; break;
        case Verdict::replayed: ++counters_.dropped_replayed; break;
        case Verdict::new_session:
            begin(MessageType::challenge);
            send(channel);
            break;
        case Verdict::unproven: {
            ++counters_.dropped_unproven;
            const Trailer trailer = *Trailer::find(datagram);
            if (!authenticator.may_answer(trailer.session, now)) break;
            begin(MessageType::challenge);
            transmit(channel, 0, trailer.challenge);
            break;
        }
    }
    return verdict;
}

}  // namespace relight::lmp
