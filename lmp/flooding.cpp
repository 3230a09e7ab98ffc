#include "lmp/flooding.h"

#include <algorithm>

namespace relight::lmp {
namespace {

/// Keeps a RecordSync within IPv6's least MTU, 1280 bytes.
constexpr std::size_t records_in_batch = 24;
constexpr std::size_t usual_unacknowledged = 8;

/// A longer FaultNotify would hold up a slow channel for longer than the plan allows for a hop.
constexpr std::size_t records_in_notify = 12;

/// The objects of draft-soumiya-lmp-fault-notification-ext. They are for other decoders: we read RECORD.
void put_draft_objects(Writer& out, const Record& record) {
    out.word(object::fault_id, record.version.sequence & 0xffff);
    out.word(object::local_node_id, static_cast<std::uint32_t>(record.origin));

    const Subject& subject = record.subject;
    if (subject.kind != Subject::Kind::link && subject.kind != Subject::Kind::channel) return;
    const bool faulty = record.condition == Condition::degraded || record.condition == Condition::failed;
    const auto status = static_cast<std::uint32_t>(faulty ? record.condition : Condition::ok);

    out.word(object::local_link_id, subject.id).open(object::channel_status);
    out.u32(subject.kind == Subject::Kind::link ? whole_link : interface_id(subject.id, subject.channel));
    out.u32(status_word::active | status).close();
}

}  // namespace

Flooding::Flooding(Transport& transport)
    : transport_(transport),
      peers_(transport.settings().neighbours.size()),
      version_{transport.settings().epoch, 0},
      round_trips_(transport.settings().channels.size()) {
    for (Peer& peer : peers_) peer.unacknowledged.reserve(usual_unacknowledged);
    news_.reserve(records_in_batch);
}

Record Flooding::originate(Subject subject, Condition condition, std::uint64_t argument, Instant now) {
    const std::uint64_t clock = clock_ == UINT64_MAX ? clock_ : clock_ + 1;
    const Record record{transport_.settings().router, subject, version_.next(), clock, condition, argument};
    flood(record, std::nullopt, now);
    return record;
}

void Flooding::recall(const Record& record, Instant now) {
    if (take(std::nullopt, record, now)) transport_.host().on_record(record, now);
}

void Flooding::forget(const Record& record) {
    if (record.condition == Condition::ok || record.clock == UINT64_MAX) return;
    const Slot slot = records_.put({record.origin, record.subject, record.version, record.clock + 1});
    for (const NeighbourIndex neighbour : peers_.ids()) withdraw(neighbour, slot);
}

void Flooding::renumber(const Renumbering& renumbering) {
    renumbering.carry(peers_);
    renumbering.carry(round_trips_);
    for (const NeighbourIndex neighbour : peers_.ids()) {
        peers_[neighbour].unacknowledged.reserve(usual_unacknowledged);
        std::erase_if(peers_[neighbour].unacknowledged,
                      [&](const Notify& notify) { return !can_reach(neighbour, records_[notify.slot]); });
    }
}

void Flooding::declare_caught_up(Instant now) {
    if (std::exchange(caught_up_, true)) return;

    for (const NeighbourIndex neighbour : peers_.ids()) {
        peers_[neighbour].owe_end = true;
        continue_sync(neighbour, now);
    }
}

// The neighbour may never have seen the adjacency go down, and would then say nothing unless asked.
void Flooding::on_up(NeighbourIndex neighbour, Instant now) {
    Peer& peer = peers_[neighbour];
    peer.open = transport_.shares_plan(neighbour);
    owe_all_records(peer);
    peer.must_ask = true;
    peer.progress = Adjacency::exchanging;
    continue_sync(neighbour, now);
}

void Flooding::owe_all_records(Peer& peer) const {
    peer.sync_from = 0;
    peer.sync_until = records_.size();
    peer.owe_end = true;
}

void Flooding::on_down(NeighbourIndex neighbour) {
    Peer& peer = peers_[neighbour];
    peer.open = false;
    peer.unacknowledged.clear();
    peer.batch.retry.stop();
}

void Flooding::on_restart(NeighbourIndex neighbour) {
    peers_[neighbour].newest_sync.reset();
    peers_[neighbour].recent_id.reset();
}

// ---- Receiving

/// Stricter than `Transport::is_of_current_run`, which one former run in 256 passes. Here a wrong "yes" loses
/// a record, and a wrong "no" costs one packet.
bool Flooding::Peer::is_surely_current(std::uint32_t message_id) {
    constexpr std::uint32_t reach = 1 << 12;
    if (!recent_id || message_id - *recent_id + reach > 2 * reach) return false;
    recent_id = message_id;
    return true;
}

void Flooding::on_notify(ChannelIndex channel, const Message& message, Instant arrived, Instant now) {
    const NeighbourIndex sender = transport_.neighbour_on(channel);
    const std::optional<std::uint32_t> id = message.word(object::message_id);
    const std::optional<PlanBody> plan = message.get<PlanBody>();
    const std::optional<std::uint32_t> ttl = message.word(object::ttl);
    if (!id || !plan || !message.find(object::record) || (ttl && *ttl >> 24 == 0)) {
        ++transport_.counters().dropped_malformed;
        return;
    }
    if (!transport_.shares_plan(sender) || !transport_.accepts_plan(plan->digest))
        return turn_away(channel, MessageType::fault_notify_ack, *id);

    transport_.owe_ack(channel, MessageType::fault_notify_ack, *id);
    if (const auto so_far = message.word(object::travelled))
        travelled_ = Duration(*so_far) + round_trips_[channel].value_or(0us) / 2;
    // What a neighbour sent just before it restarted, it no longer has, and must be sent back.
    take_records(peers_[sender].is_surely_current(*id) ? std::optional(sender) : std::nullopt, message,
                 arrived, now);
    travelled_.reset();
    continue_sync(sender, now);
}

void Flooding::on_sync(ChannelIndex channel, const Message& message, Instant arrived, Instant now) {
    const NeighbourIndex sender = transport_.neighbour_on(channel);
    const std::optional<std::uint32_t> id = message.word(object::message_id);
    const std::optional<Sync> sync = message.get<Sync>();
    if (!id || !sync) {
        ++transport_.counters().dropped_malformed;
        return;
    }
    if (sync->sender != transport_.neighbour(sender).incarnation ||
        sync->receiver != transport_.incarnation()) {
        ++transport_.counters().dropped_unexpected;
        return;
    }
    if (!transport_.shares_plan(sender)) return turn_away(channel, MessageType::record_sync_ack, *id);

    transport_.owe_ack(channel, MessageType::record_sync_ack, *id);
    take_records(sender, message, arrived, now);

    Peer& peer = peers_[sender];
    peer.recent_id = id;
    if (!peer.newest_sync || precedes(*peer.newest_sync, *id)) {
        peer.newest_sync = id;
        if (sync->end) peer.progress = sync->caught_up ? Adjacency::caught_up : Adjacency::exchanged;
        // While it took us to be on another plan, it may have acknowledged records and dropped them.
        if (sync->ask) owe_all_records(peer);
    }
    continue_sync(sender, now);
}

/// A neighbour that has our plan staged talks to us, though we do not know its own. It is acknowledged so
/// that it stops repeating; it gets no end marker from us, and so does not count on us.
void Flooding::turn_away(ChannelIndex channel, MessageType ack, std::uint32_t id) {
    ++transport_.counters().dropped_other_plan;
    const NeighbourIndex sender = transport_.neighbour_on(channel);
    if (transport_.neighbour(sender).incarnation && !transport_.shares_plan(sender))
        transport_.owe_ack(channel, ack, id);
}

void Flooding::take_records(std::optional<NeighbourIndex> sender, const Message& message, Instant arrived,
                            Instant now) {
    news_.clear();
    for (const Object object : message) {
        if (object.type != object::record) continue;
        const Record record = RecordBody::read(Reader(object.body)).record;
        if (take(sender, record, now)) news_.push_back(record);
    }

    // Hearing of one, the host may supersede another of the same message.
    for (const Record& record : news_) {
        if (records_[*records_.find(record)] != record) continue;
        transport_.host().on_record(record, arrived);
        if (travelled_ && record.subject.kind == Subject::Kind::exercise)
            transport_.host().on_exercise(record, *travelled_, arrived);
    }
}

/// Whether it is news, in which case it has been passed on.
bool Flooding::take(std::optional<NeighbourIndex> sender, const Record& record, Instant now) {
    const std::optional<Slot> slot = records_.find(record);
    if (slot && record <= records_[*slot]) {
        ++transport_.counters().records_duplicate;
        if (sender && record == records_[*slot]) withdraw(*sender, *slot);
        return false;
    }
    if ((!slot && records_.size() >= most_records) || !transport_.host().admits(record)) {
        ++transport_.counters().records_refused;
        return false;
    }

    ++transport_.counters().records_new;
    flood(record, sender, now);
    return true;
}

/// The answer may be to a repeat, and so a sample can only be too long.
void Flooding::time_round_trip(ChannelIndex channel, std::uint32_t id, Instant arrived) {
    const Peer& peer = peers_[transport_.neighbour_on(channel)];
    if (id != peer.timed_id || arrived < peer.timed_from) return;
    if (arrived - peer.timed_from >= round_trips_[channel].value_or(Duration::max())) return;
    round_trips_[channel] = arrived - peer.timed_from;
    transport_.host().on_shorter_round_trip();
}

void Flooding::on_notify_ack(ChannelIndex channel, std::uint32_t id, Instant arrived, Instant now) {
    const NeighbourIndex neighbour = transport_.neighbour_on(channel);
    time_round_trip(channel, id, arrived);
    std::erase_if(peers_[neighbour].unacknowledged,
                  [id](const Notify& notify) { return !notify.held && notify.id == id; });
    continue_sync(neighbour, now);
}

void Flooding::on_sync_ack(ChannelIndex channel, std::uint32_t id, Instant arrived, Instant now) {
    const NeighbourIndex neighbour = transport_.neighbour_on(channel);
    time_round_trip(channel, id, arrived);
    Batch& batch = peers_[neighbour].batch;
    if (batch.id == id) batch.retry.stop();
    continue_sync(neighbour, now);
}

// ---- Sending

void Flooding::flood(const Record& record, std::optional<NeighbourIndex> sender, Instant now) {
    const Slot slot = records_.put(record);
    clock_ = std::max(clock_, record.clock);
    if (record.subject.kind == Subject::Kind::active_plan) knows_an_activation_ = true;
    if (record.origin == transport_.settings().router) version_ = std::max(version_, record.version);

    for (const NeighbourIndex neighbour : peers_.ids()) {
        withdraw(neighbour, slot);
        if (!peers_[neighbour].open || neighbour == sender) continue;
        if (!can_reach(neighbour, record)) continue;

        Notify& notify = peers_[neighbour].unacknowledged.emplace_back();
        notify.slot = slot;
        notify.travelled = travelled_.value_or(0us);
        notify.held = true;
        notify.retry.start(now, {});
        send_held(neighbour);
    }
}

/// An exercise travels alone, as its objects are its own.
void Flooding::send_held(NeighbourIndex neighbour) {
    Peer& peer = peers_[neighbour];
    const auto is_exercise = [this](const Notify& notify) {
        return records_[notify.slot].subject.kind == Subject::Kind::exercise;
    };
    for (auto first = peer.unacknowledged.begin(); first != peer.unacknowledged.end(); ++first) {
        if (!first->held) continue;
        if (transport_.is_congested(neighbour)) return;

        peer.timed_id = transport_.next_message_id(neighbour);
        peer.timed_from = transport_.now();
        auto last = first;
        do {
            last->held = false;
            last->id = peer.timed_id;
            ++last;
        } while (last != peer.unacknowledged.end() &&
                 static_cast<std::size_t>(last - first) < records_in_notify && !is_exercise(*first) &&
                 !is_exercise(*last));

        send_notify(neighbour, *first);
        ++transport_.counters().notifies_sent;
        for (Notify& sent : std::span(first, last))
            sent.retry.start(transport_.free_at(neighbour), transport_.urgent_pace());
    }
}

bool Flooding::may_carry(ChannelIndex channel, const Record& record) const {
    return record.subject.kind != Subject::Kind::exercise ||
           transport_.settings().channels[channel].te_link != record.subject.id;
}

bool Flooding::can_reach(NeighbourIndex neighbour, const Record& record) const {
    return std::ranges::any_of(transport_.neighbour(neighbour).up,
                               [&](ChannelIndex channel) { return may_carry(channel, record); });
}

void Flooding::on_channel_down(ChannelIndex channel) {
    round_trips_[channel].reset();
    const NeighbourIndex neighbour = transport_.neighbour_on(channel);
    std::erase_if(peers_[neighbour].unacknowledged,
                  [&](const Notify& notify) { return !can_reach(neighbour, records_[notify.slot]); });
}

void Flooding::withdraw(NeighbourIndex neighbour, Slot slot) {
    std::erase_if(peers_[neighbour].unacknowledged,
                  [slot](const Notify& notify) { return notify.slot == slot; });
}

void Flooding::continue_sync(NeighbourIndex neighbour, Instant now) {
    Peer& peer = peers_[neighbour];
    if (!peer.open || !peer.owe_end || peer.batch.retry.running()) return;

    // The end must not overtake a FaultNotify: the neighbour would trust a set with a hole in it.
    const std::size_t last = std::min(peer.sync_from + records_in_batch, peer.sync_until);
    const bool end = last == peer.sync_until && peer.unacknowledged.empty();
    if (last == peer.sync_from && !end) return;

    const Incarnation receiver = *transport_.neighbour(neighbour).incarnation;
    const Sync header{transport_.incarnation(), receiver, end, caught_up_, peer.must_ask};
    peer.batch = {transport_.next_message_id(neighbour), peer.sync_from, last, header};
    peer.batch.retry.start(now, {4 * transport_.settings().retransmit, transport_.urgent_pace().longest});
    peer.timed_id = peer.batch.id;
    peer.timed_from = now;
    peer.sync_from = last;
    peer.owe_end = !end;
    peer.must_ask = false;
    send_batch(neighbour);
}

void Flooding::send_notify(NeighbourIndex neighbour, const Notify& notify) {
    const Record& record = records_[notify.slot];
    Writer& out = transport_.begin(MessageType::fault_notify).word(object::message_id, notify.id);
    put_draft_objects(out, record);
    out.put(PlanBody{transport_.settings().plan});
    for (const Notify& each : peers_[neighbour].unacknowledged) {
        if (!each.held && each.id == notify.id) out.put(RecordBody{records_[each.slot]});
    }
    if (record.subject.kind == Subject::Kind::exercise)
        out.word(object::travelled, static_cast<std::uint32_t>(notify.travelled.count()));
    for (const ChannelIndex channel : transport_.neighbour(neighbour).up) {
        if (may_carry(channel, record)) transport_.send(channel);
    }
}

void Flooding::send_batch(NeighbourIndex neighbour) {
    const Batch& batch = peers_[neighbour].batch;
    Writer& out = transport_.begin(MessageType::record_sync).word(object::message_id, batch.id);
    out.put(batch.header);
    for (std::size_t slot = batch.first; slot < batch.last; ++slot) out.put(RecordBody{records_[Slot(slot)]});
    transport_.send(neighbour);
}

void Flooding::send_held() {
    for (const NeighbourIndex neighbour : peers_.ids()) send_held(neighbour);
}

void Flooding::on_time(Instant now) {
    for (const NeighbourIndex neighbour : peers_.ids()) {
        Peer& peer = peers_[neighbour];
        for (const Notify& notify : peer.unacknowledged) {
            if (transport_.is_congested(neighbour)) break;
            if (now < notify.retry.due()) continue;
            send_notify(neighbour, notify);
            for (Notify& sent : peer.unacknowledged) {
                if (sent.id == notify.id) sent.retry.repeat(transport_.free_at(neighbour));
            }
            ++transport_.counters().notifies_repeated;
        }

        if (now >= peer.batch.retry.due()) {
            send_batch(neighbour);
            peer.batch.retry.repeat(now);
        }
        continue_sync(neighbour, now);
    }
}

Instant Flooding::next_deadline() const {
    Instant deadline = never;
    for (const NeighbourIndex neighbour : peers_.ids()) {
        const Peer& peer = peers_[neighbour];
        deadline = std::min(deadline, peer.batch.retry.due());
        Instant due = never;
        for (const Notify& notify : peer.unacknowledged) due = std::min(due, notify.retry.due());
        if (due != never) deadline = std::min(deadline, std::max(due, transport_.free_at(neighbour)));
    }
    return deadline;
}

// Two nodes that each expect the other's plan do not run the same one until an activation says which.
Adjacency Flooding::adjacency(NeighbourIndex neighbour) const {
    const Adjacency progress = peers_[neighbour].progress;
    const bool in_step =
        knows_an_activation_ || transport_.neighbour(neighbour).plan == transport_.settings().plan;
    return in_step ? progress : Adjacency::other_plan;
}

bool Flooding::quiet() const {
    return next_deadline() == never;
}

}  // namespace relight::lmp
