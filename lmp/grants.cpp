#include "lmp/grants.h"

#include <algorithm>

#include "lmp/transport.h"

namespace relight::lmp {
namespace {

using Word = GrantEntry::Word;

/// Keeps a message within IPv6's least MTU, 1280 bytes.
constexpr std::size_t entries_in_message = 64;
/// Past these, changes wait for an acknowledgement, and an acknowledgement is left out.
constexpr std::size_t most_pending = 64;
constexpr std::size_t most_acks = 256;

}  // namespace

void Grants::follow(const Settings& settings) {
    std::erase_if(links_, [&](const Link& link) {
        return !settings.interlock ||
               std::ranges::count(settings.te_links, link.id, &TeLinkSettings::id) == 0;
    });
    acks_.clear();
    if (!settings.interlock) return;

    acks_.reserve(most_acks);
    for (const TeLinkSettings& stated : settings.te_links) {
        if (find(stated.id) == nullptr) {
            Link& fresh = links_.emplace_back(Link{.id = stated.id});
            fresh.pending.reserve(most_pending);
            meet_anew(fresh);
        }
        Link& link = *find(stated.id);
        link.neighbour = stated.neighbour;
        // A grant on a channel that a plan gives up is still outstanding.
        link.lines.resize(std::max<std::size_t>(link.lines.size(), stated.channels));
    }
}

Grants::Link* Grants::find(std::uint32_t te_link) {
    const auto found = std::ranges::find(links_, te_link, &Link::id);
    return found == links_.end() ? nullptr : &*found;
}

const Grants::Line& Grants::line(std::uint32_t te_link, Channel channel) const {
    return std::ranges::find(links_, te_link, &Link::id)->lines[channel - 1];
}

const Outbound& Grants::outbound(std::uint32_t te_link, Channel channel) const {
    return line(te_link, channel).outbound;
}

const Inbound& Grants::inbound(std::uint32_t te_link, Channel channel) const {
    return line(te_link, channel).inbound;
}

std::uint32_t Grants::nonce() {
    return static_cast<std::uint32_t>(transport_.incarnation()) + ++last_number_;
}

// ---- What the host says

Grants::Line& Grants::say(std::uint32_t te_link, Statement Line::*side, const GrantEntry& entry) {
    Link& link = *find(te_link);
    Line& about = link.lines[entry.channel - 1];
    about.*side = {entry};
    link.has_unsent = true;
    return about;
}

void Grants::query(std::uint32_t te_link, Channel channel) {
    say(te_link, &Line::as_upstream, {channel, Word::query}).outbound.state = Outbound::State::queried;
}

void Grants::grant(std::uint32_t te_link, Channel channel, Label label) {
    say(te_link, &Line::as_upstream, {channel, Word::grant, 0, label}).outbound = {Outbound::State::granted,
                                                                                   label};
}

void Grants::recall(std::uint32_t te_link, Channel channel) {
    say(te_link, &Line::as_upstream, {channel, Word::recall}).outbound.state = Outbound::State::recalled;
}

void Grants::give_back(std::uint32_t te_link, Channel channel) {
    say(te_link, &Line::as_downstream, {channel, Word::returned, line(te_link, channel).heard}).inbound = {};
}

void Grants::keep(std::uint32_t te_link, Channel channel, Label label) {
    const GrantEntry entry{channel, Word::in_use, line(te_link, channel).heard, label};
    say(te_link, &Line::as_downstream, entry).inbound.open = Inbound::Question::none;
}

// ---- Meetings

/// A grant that we hold stands, as the neighbour's next run takes it to be outstanding.
void Grants::meet_anew(Link& link) {
    link.our_meeting = ++last_number_;
    link.their_meeting = 0;
    for (Line& each : link.lines) each.heard = 0;
    say_all_again(link);
}

/// The neighbour has forgotten our questions and our answers, and will ask its own again.
void Grants::say_all_again(Link& link) {
    link.pending.clear();
    link.has_unsent = true;
    for (Line& each : link.lines) {
        each.as_upstream.message = 0;
        each.as_downstream = {};
        each.inbound.open = Inbound::Question::none;
    }
}

void Grants::on_restart(NeighbourIndex neighbour) {
    for (Link& link : links_) {
        if (link.neighbour == neighbour) meet_anew(link);
    }
}

void Grants::on_up(NeighbourIndex neighbour) {
    for (Link& link : links_) {
        if (link.neighbour != neighbour) continue;
        for (Pending& pending : link.pending) pending.retry.start(transport_.now(), transport_.urgent_pace());
    }
}

// ---- Receiving

void Grants::receive(ChannelIndex channel, const Message& message) {
    const bool is_ack = message.type() == MessageType::grant_state_ack;
    const std::optional<std::uint32_t> id =
        message.word(is_ack ? object::message_id_ack : object::message_id);
    const std::optional<std::uint32_t> te_link = message.word(object::local_link_id);
    const std::optional<Meeting> meeting = message.get<Meeting>();
    if (!id || !te_link || !meeting) {
        ++transport_.counters().dropped_malformed;
        return;
    }

    const NeighbourIndex sender = transport_.neighbour_on(channel);
    Link* const link = find(*te_link);
    if (link == nullptr || !transport_.shares_plan(sender)) {
        ++transport_.counters().dropped_other_plan;
        return;
    }
    if (link->neighbour != sender || meeting->sender != transport_.neighbour(sender).incarnation ||
        meeting->receiver != transport_.incarnation() || meeting->sender_meeting < link->their_meeting) {
        ++transport_.counters().dropped_unexpected;
        return;
    }

    if (std::exchange(link->their_meeting, meeting->sender_meeting) != meeting->sender_meeting) {
        for (Line& each : link->lines) each.heard = 0;
        say_all_again(*link);
    }
    const bool is_current = meeting->receiver_meeting == link->our_meeting;
    if (!is_ack && acks_.size() < most_acks) acks_.push_back({link->id, channel, is_current ? *id : 0});
    if (!is_current) return;

    if (is_ack) {
        std::erase_if(link->pending, [&](const Pending& pending) { return pending.id == *id; });
    } else if (const std::optional<Object> entries = message.find(object::grants)) {
        for (Reader in(entries->body); in.remaining() > 0;) take(*link, GrantEntry::read(in), *id);
    }
}

void Grants::take(Link& link, const GrantEntry& entry, std::uint32_t id) {
    if (entry.channel == 0 || !entry.is_well_formed()) {
        ++transport_.counters().dropped_malformed;
        return;
    }
    // The neighbour may be a plan ahead of us.
    if (entry.channel > link.lines.size()) link.lines.resize(entry.channel);
    Line& about = link.lines[entry.channel - 1];

    if (entry.word == Word::returned || entry.word == Word::in_use) {
        const Word question = about.as_upstream.entry.word;
        const bool fits =
            question == Word::query || (question == Word::recall && entry.word == Word::returned);
        if (!fits || entry.answers != about.as_upstream.message) return;
        if (entry.word == Word::returned) about.outbound = {Outbound::State::idle};
        if (entry.word == Word::in_use) about.outbound = {Outbound::State::inherited, entry.label};
        about.as_upstream = {};
    } else {
        if (id <= about.heard) return;
        about.heard = id;
        if (entry.word == Word::grant) about.inbound = {entry.label};
        if (entry.word == Word::query) about.inbound.open = Inbound::Question::query;
        if (entry.word == Word::recall) about.inbound.open = Inbound::Question::recall;
    }
    transport_.host().on_grant(link.id, entry.channel);
}

// ---- Sending

bool Grants::can_send(const Link& link) const {
    return !transport_.neighbour(link.neighbour).up.empty() && transport_.shares_plan(link.neighbour);
}

void Grants::flush() {
    for (Link& link : links_) {
        while (link.has_unsent && link.pending.size() < most_pending && can_send(link) &&
               !transport_.is_congested(link.neighbour))
            send_unsent(link);
    }
}

/// A message with no entries tells the neighbour of our meeting.
void Grants::send_unsent(Link& link) {
    const std::uint32_t id = ++link.last_id;
    std::size_t room = link.their_meeting == 0 ? 0 : entries_in_message;
    link.has_unsent = false;
    for (Line& each : link.lines) {
        for (Statement* statement : {&each.as_upstream, &each.as_downstream}) {
            if (statement->entry.word == Word::none || statement->message != 0) continue;
            if (room == 0) {
                link.has_unsent = link.their_meeting != 0;
                continue;
            }
            statement->message = id;
            --room;
        }
    }

    send(link, id);
    link.pending.push_back({id});
    link.pending.back().retry.start(transport_.free_at(link.neighbour), transport_.urgent_pace());
}

Writer& Grants::begin(MessageType type, const Link& link, std::uint32_t id) {
    const Incarnation receiver = transport_.neighbour(link.neighbour).incarnation.value_or(Incarnation{});
    return transport_.begin(type)
        .word(type == MessageType::grant_state ? object::message_id : object::message_id_ack, id)
        .word(object::local_link_id, link.id)
        .put(Meeting{transport_.incarnation(), receiver, link.our_meeting, link.their_meeting});
}

/// A repeat leaves out what a later message has superseded.
void Grants::send(const Link& link, std::uint32_t id) {
    Writer& out = begin(MessageType::grant_state, link, id).open(object::grants);
    for (const Line& each : link.lines) {
        if (each.as_upstream.message == id) each.as_upstream.entry.write(out);
        if (each.as_downstream.message == id) each.as_downstream.entry.write(out);
    }
    out.close();
    transport_.send(link.neighbour);
    ++transport_.counters().grant_states_sent;
}

void Grants::send_acks() {
    for (const Ack& ack : acks_) {
        begin(MessageType::grant_state_ack, *find(ack.te_link), ack.id);
        transport_.send(ack.channel);
    }
    acks_.clear();
}

void Grants::on_time() {
    flush();
    for (Link& link : links_) {
        for (Pending& pending : link.pending) {
            if (!can_send(link) || transport_.is_congested(link.neighbour)) break;
            if (transport_.now() < pending.retry.due()) continue;
            send(link, pending.id);
            pending.retry.repeat(transport_.free_at(link.neighbour));
        }
    }
}

Instant Grants::next_deadline() const {
    Instant deadline = never;
    for (const Link& link : links_) {
        if ((!link.has_unsent && link.pending.empty()) || !can_send(link)) continue;
        Instant due = link.has_unsent && link.pending.size() < most_pending ? long_ago : never;
        for (const Pending& pending : link.pending) due = std::min(due, pending.retry.due());
        deadline = std::min(deadline, std::max(due, transport_.free_at(link.neighbour)));
    }
    return deadline;
}

bool Grants::quiet() const {
    const auto is_given_up = [](const Pending& pending) { return pending.retry.is_at_slowest(); };
    return std::ranges::all_of(links_, [&](const Link& link) {
        return !can_send(link) || (std::ranges::all_of(link.pending, is_given_up) &&
                                   (!link.has_unsent || link.pending.size() == most_pending));
    });
}

}  // namespace relight::lmp
