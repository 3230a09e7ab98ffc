#include "lmp/channel_status.h"

#include "lmp/link_ids.h"

namespace relight::lmp {
namespace {

/// Keeps a ChannelStatus within IPv6's least MTU.
constexpr std::size_t entries_in_message = 128;

/// A response is one datagram. For a link with more channels than this, it lists only the faults.
constexpr Channel most_channels_in_response = 4000;
constexpr std::size_t longest_response = 64'100;

constexpr auto signal_fail = static_cast<std::uint32_t>(Condition::failed);

/// The channels that a ChannelStatusRequest lists, if it does.
std::optional<Object> list_in(const Message& request) {
    const std::optional<Object> list = request.find(ObjectClass::channel_status_request);
    return list && has_short_ids(list->type, object::channel_status_request) ? list : std::nullopt;
}

/// A response has ids of the sort that were asked about.
ObjectType status_type_for(const Object& list) {
    return {ObjectClass::channel_status, list.type.c_type};
}

}  // namespace

void ChannelStatus::follow(const TeLinkSettings& link) {
    link_ = link;
    std::erase_if(unacknowledged_,
                  [this](const Entry& entry) { return entry.report.channel > link_.channels; });
}

// ---- Ours

void ChannelStatus::send(std::span<const ChannelReport> reports, Instant now) {
    const Neighbour& neighbour = transport_.neighbour(link_.neighbour);
    if (neighbour.up.empty()) return;
    const Backoff::Pace pace = neighbour.incarnation ? transport_.urgent_pace() : transport_.routine_pace();

    while (!reports.empty()) {
        const std::span<const ChannelReport> part =
            reports.first(std::min(reports.size(), entries_in_message));
        reports = reports.subspan(part.size());

        Entry entry{.id = transport_.next_message_id(link_.neighbour), .numbered_at = now};
        entry.retry.start(now, pace);
        if (neighbour.incarnation) entry.answered = newest_question(part);
        last_id_ = entry.id;
        questions_.resize(std::size_t{link_.channels} + 1);
        for (const ChannelReport& report : part) {
            if (!report.transmit) questions_[report.channel] = entry.id;
            std::erase_if(unacknowledged_, [&](const Entry& old) {
                return old.report.channel == report.channel && old.report.transmit == report.transmit;
            });
            entry.report = report;
            unacknowledged_.push_back(entry);
        }
        send_message(std::ranges::find(unacknowledged_, entry.id, &Entry::id) - unacknowledged_.begin());
    }
}

std::optional<std::uint32_t> ChannelStatus::newest_question(std::span<const ChannelReport> answers) {
    std::optional<std::uint32_t> newest;
    for (const ChannelReport& answer : answers) {
        const std::optional<std::uint32_t> id = heard({answer.channel, false}).id;
        if (answer.transmit && id && (!newest || precedes(*newest, *id))) newest = id;
    }
    return newest;
}

void ChannelStatus::send_message(std::size_t first) {
    const std::uint32_t id = unacknowledged_[first].id;
    Writer& out = transport_.begin(MessageType::channel_status);
    const LinkIds ours = LinkIds::ours(link_);
    out.word(ours.for_link(object::local_link_id), ours.link()).word(object::message_id, id);
    if (const auto answered = unacknowledged_[first].answered) out.word(object::message_id_ack, *answered);
    out.open(ours.for_channels(object::channel_status));

    for (std::size_t i = first; i < unacknowledged_.size() && unacknowledged_[i].id == id; ++i) {
        put_entry(out, unacknowledged_[i].report);
    }
    out.close();
    transport_.send(link_.neighbour);
}

void ChannelStatus::put_entry(Writer& out, const ChannelReport& report) const {
    const bool faulty = report.condition == Condition::degraded || report.condition == Condition::failed;
    const auto condition = static_cast<std::uint32_t>(faulty ? report.condition : Condition::ok);
    // A spare channel that is asked about or reported on is in use for now.
    const bool active = report.channel == 0 || faulty || is_allocated(link_, report.channel);
    out.u32(report.channel == 0 ? whole_link : LinkIds::ours(link_).interface(report.channel));
    out.u32((active ? status_word::active : 0) | (report.transmit ? status_word::transmit : 0) | condition);
}

void ChannelStatus::on_ack(std::uint32_t id) {
    std::erase_if(unacknowledged_, [id](const Entry& entry) { return entry.id == id; });
}

bool ChannelStatus::is_unacknowledged(Channel channel) const {
    return std::ranges::any_of(unacknowledged_, [channel](const Entry& entry) {
        return entry.report.channel == channel && !entry.report.transmit;
    });
}

void ChannelStatus::request(Instant now) {
    if (transport_.neighbour(link_.neighbour).up.empty()) return;

    for (Heard& last : heard_) last.since_request = false;
    request_id_ = transport_.next_message_id(link_.neighbour);
    request_retry_.start(now, transport_.routine_pace());
    send_request();
}

void ChannelStatus::send_request() {
    Writer& out = transport_.begin(MessageType::channel_status_request);
    const LinkIds ours = LinkIds::ours(link_);
    out.word(ours.for_link(object::local_link_id), ours.link()).word(object::message_id, request_id_);
    transport_.send(link_.neighbour);
}

void ChannelStatus::on_down() {
    unacknowledged_.clear();
    request_retry_.stop();
}

void ChannelStatus::on_time(Instant now) {
    for (std::size_t i = 0; i < unacknowledged_.size(); ++i) {
        Entry& entry = unacknowledged_[i];
        if (now < entry.retry.due()) continue;
        if (transport_.may_be_taken_for_old(link_.neighbour, now - entry.numbered_at))
            renumber(entry.id, now);
        if (i == 0 || unacknowledged_[i - 1].id != entry.id) send_message(i);
        entry.retry.repeat(now);
    }

    if (now >= request_retry_.due()) {
        send_request();
        request_retry_.repeat(now);
    }
}

void ChannelStatus::renumber(std::uint32_t id, Instant now) {
    const std::uint32_t next = transport_.leap_message_id(link_.neighbour, id);
    last_id_ = next;
    for (Entry& entry : unacknowledged_) {
        if (entry.id != id) continue;
        entry.id = next;
        entry.numbered_at = now;
    }
}

Instant ChannelStatus::next_deadline() const {
    Instant deadline = request_retry_.due();
    for (const Entry& entry : unacknowledged_) deadline = std::min(deadline, entry.retry.due());
    return deadline;
}

// ---- Theirs

/// Whether it was given before our last question had come, or to a former run.
bool ChannelStatus::is_outdated(const ChannelReport& answer, std::uint32_t answered) const {
    if (answer.channel >= questions_.size()) return true;
    return precedes(answered, questions_[answer.channel]) || precedes(last_id_, answered);
}

// Section 7: a channel never takes its state from an older message than its last.
void ChannelStatus::on_status(ChannelIndex channel, std::uint32_t id, const Object& status,
                              std::optional<std::uint32_t> answered) {
    read_reports(status);

    std::size_t stale = 0;
    std::size_t kept = 0;
    for (const ChannelReport& report : reports_) {
        Heard& last = heard(report);
        if (last.id && transport_.is_stale(link_.neighbour, id, *last.id)) {
            ++stale;
        } else if (last.id != id) {
            last = {id, true};
            if (!report.transmit || !answered || !is_outdated(report, *answered)) reports_[kept++] = report;
        }
    }

    if (stale > 0 && stale == reports_.size()) {
        ++transport_.counters().dropped_out_of_order;
        return;
    }
    reports_.resize(kept);
    transport_.owe_ack(channel, MessageType::channel_status_ack, id);
    deliver();
}

void ChannelStatus::on_response(const Object& status) {
    request_retry_.stop();
    read_reports(status);
    std::erase_if(reports_, [this](const ChannelReport& report) { return heard(report).since_request; });
    for (ChannelReport& report : reports_) report.requested = true;
    deliver();
}

void ChannelStatus::on_request(ChannelIndex channel, std::uint32_t id, const Message& message) {
    const LinkIds ours = LinkIds::ours(link_);
    const std::optional<Object> wanted = list_in(message);
    const ObjectType own_type = ours.for_channels(object::channel_status);
    const ObjectType type = wanted ? status_type_for(*wanted) : own_type;
    Writer& out = transport_.begin(MessageType::channel_status_response);
    out.word(object::message_id_ack, id).open(type);
    const std::size_t empty = out.packet().size();

    if (wanted) {
        for (Reader in(wanted->body); in.remaining() > 0 && out.packet().size() < longest_response;) {
            // The RFC does not say whose ids a request lists.
            const std::uint32_t interface = in.u32();
            std::optional<Channel> own = channel_named(type, interface);
            if (!own && type == own_type) own = ours.channel(interface);
            if (own) put_own_condition(out, *own, false);
            if (!own) out.u32(interface).u32(signal_fail);
        }
    } else {
        const bool faults_only = link_.channels > most_channels_in_response;
        for (Channel own = 1; own <= link_.channels; ++own) put_own_condition(out, own, faults_only);
    }

    // An empty list would say that the whole link has failed.
    if (out.packet().size() == empty) put_own_condition(out, 0, false);
    out.close();
    transport_.send(channel);
}

void ChannelStatus::put_own_condition(Writer& out, Channel channel, bool faults_only) const {
    for (const bool transmit : {false, true}) {
        const Condition condition = transport_.host().channel_condition(link_.id, channel, transmit);
        const bool wanted = !faults_only || condition != Condition::ok;
        if (wanted && out.packet().size() < longest_response) put_entry(out, {channel, transmit, condition});
    }
}

/// 0 for the whole link, which is the only group of channels that we know.
std::optional<Channel> ChannelStatus::channel_named(ObjectType status, std::uint32_t id) const {
    if (status == object::link_group_status) return id == whole_link_group ? std::optional(0U) : std::nullopt;
    if (id == whole_link) return 0;

    const LinkIds theirs = LinkIds::theirs(link_);
    return status == theirs.for_channels(object::channel_status) ? theirs.channel(id) : std::nullopt;
}

// Sections 12.7.1 and 13.13 each have their own way to say that the whole link has failed.
void ChannelStatus::read_reports(const Object& status) {
    reports_.clear();
    if (status.body.empty() && status.type != object::link_group_status)
        reports_.push_back({0, false, Condition::failed});

    for (Reader in(status.body); in.remaining() > 0;) {
        const std::optional<Channel> channel = channel_named(status.type, in.u32());
        const std::uint32_t word = in.u32();
        const std::uint32_t condition = word & status_word::condition;
        if (!channel || condition == 0 || condition > static_cast<std::uint32_t>(Condition::failed)) {
            ++transport_.counters().unknown_objects;
            continue;
        }
        reports_.push_back(
            {*channel, (word & status_word::transmit) != 0, static_cast<Condition>(condition)});
    }
}

ChannelStatus::Heard& ChannelStatus::heard(const ChannelReport& report) {
    heard_.resize(2 * (std::size_t{link_.channels} + 1));
    return heard_[2 * report.channel + (report.transmit ? 1 : 0)];
}

void ChannelStatus::deliver() {
    if (reports_.empty()) return;
    Speaker::Host& host = transport_.host();
    to_line_system_ ? host.on_line_system_status(link_.id, reports_)
                    : host.on_channel_status(link_.id, reports_);
}

void answer_for_unknown_link(Transport& transport, ChannelIndex channel, std::uint32_t id,
                             const Message& request) {
    const std::optional<Object> wanted = list_in(request);
    Writer& out = transport.begin(MessageType::channel_status_response);
    out.word(object::message_id_ack, id).open(wanted ? status_type_for(*wanted) : object::channel_status);

    if (!wanted) out.u32(whole_link).u32(signal_fail);
    for (Reader in(wanted ? wanted->body : Packet());
         in.remaining() > 0 && out.packet().size() < longest_response;)
        out.u32(in.u32()).u32(signal_fail);
    out.close();
    transport.send(channel);
}

}  // namespace relight::lmp
