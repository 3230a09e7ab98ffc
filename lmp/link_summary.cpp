#include "lmp/link_summary.h"

#include <algorithm>

#include "lmp/link_ids.h"

namespace relight::lmp {
namespace {

/// Keeps a LinkSummaryNack within a datagram, whatever the LinkSummary held.
constexpr std::size_t most_echoed_bytes = 60'000;

constexpr std::string_view other_sort_of_id =
    "the neighbour has another sort of Interface_Id: both ends must be unnumbered, or both IPv4";

LinkEnds te_link_in(const Message& summary) {
    return LinkEnds::read(Reader(summary.find(ObjectClass::te_link)->body));
}

std::string id_text(std::uint32_t id, bool ipv4) {
    if (!ipv4) return std::to_string(id);
    std::string text = std::to_string(id >> 24);
    for (const int shift : {16, 8, 0}) text.append(".").append(std::to_string(id >> shift & 0xff));
    return text;
}

std::string explain_nack(std::uint32_t errors) {
    using namespace summary_error;
    if ((errors & (bad_te_link | unknown_te_link_type)) != 0) return "the neighbour has no such link to us";
    if ((errors & unknown_data_link_type) != 0) return std::string(other_sort_of_id);
    if ((errors & (unacceptable | bad_data_link)) != 0) return "the neighbour has other channels on it";
    return "the neighbour refuses its parameters";
}

Writer& begin_nack(Transport& transport, std::uint32_t id, std::uint32_t errors) {
    Writer& out = transport.begin(MessageType::link_summary_nack);
    return out.word(object::message_id_ack, id).word(object::summary_error, errors);
}

}  // namespace

LinkSummary::LinkSummary(const TeLinkSettings& link, Transport& transport)
    : link_(link), transport_(transport) {
    if (link.channels > 0) apply(TeLinkEvent::dc_up);
}

void LinkSummary::on_up(Instant now) {
    apply(TeLinkEvent::cc_up);
    start(now);
}

void LinkSummary::expect_lag() {
    constexpr int patience = 5;
    nacks_to_overlook_ = patience;
}

void LinkSummary::on_down() {
    apply(TeLinkEvent::cc_down);
    retry_.stop();
}

void LinkSummary::follow(const TeLinkSettings& link, Instant now) {
    expect_lag();
    if ((link.channels > 0) != (link_.channels > 0))
        apply(link.channels > 0 ? TeLinkEvent::dc_up : TeLinkEvent::dc_down);
    link_ = link;
    if (link.channels == 0) {
        // No summary is sent for such a link, so none could settle an old dispute.
        retry_.stop();
        set_cause(our_objection_, "");
        set_cause(their_objection_, "");
    }
    if (!transport_.neighbour(link_.neighbour).up.empty()) start(now);
}

void LinkSummary::on_fibre_identified(std::uint32_t their_link) {
    const bool crossed = their_link != 0 && their_link != link_.id;
    const std::string cause = "its fibres reach the neighbour as link id " + std::to_string(their_link);
    set_cause(crossed_, crossed ? cause : "");
}

// ---- Ours

void LinkSummary::start(Instant now) {
    if (state_ == TeLinkState::down) return;
    id_ = former_id_ = transport_.next_message_id(link_.neighbour);
    numbered_at_ = now;
    retry_.start(now, transport_.routine_pace());
    send();
}

// Nothing is negotiable, which is also what section 8 asks for after a restart.
void LinkSummary::send() {
    Writer& out = transport_.begin(MessageType::link_summary).word(object::message_id, id_);
    const LinkIds ours = LinkIds::ours(link_);
    const LinkIds theirs = LinkIds::theirs(link_);
    LinkEnds{te_link_fault_management, ours.link(), theirs.link()}.write_as(ours.for_link(object::te_link),
                                                                            out);

    const Channel listed = listed_channels();
    for (Channel position = 1; position <= listed; ++position) {
        const Channel channel = position == listed ? link_.channels : position;
        const std::uint8_t flags = data_link_port | (is_allocated(link_, channel) ? data_link_allocated : 0);
        LinkEnds{flags, ours.interface(channel), theirs.interface(channel)}.write_as(
            ours.for_channels(object::data_link), out);
    }
    transport_.send(link_.neighbour);
}

void LinkSummary::on_ack() {
    retry_.stop();
    apply(TeLinkEvent::rcv_ack);
    set_cause(their_objection_, "");
}

void LinkSummary::on_nack(std::uint32_t errors) {
    if (nacks_to_overlook_ > 0 && --nacks_to_overlook_ > 0) return;
    retry_.stop();
    apply(TeLinkEvent::rcv_nack);
    set_cause(their_objection_, explain_nack(errors));
}

void LinkSummary::on_time(Instant now) {
    if (now < retry_.due()) return;
    apply(TeLinkEvent::sum_ret);
    if (transport_.may_be_taken_for_old(link_.neighbour, now - numbered_at_)) {
        former_id_ = std::exchange(id_, transport_.leap_message_id(link_.neighbour, id_));
        numbered_at_ = now;
    }
    send();
    retry_.repeat(now);
}

// ---- Theirs

void LinkSummary::on_summary(ChannelIndex channel, std::uint32_t id, const Message& message, Instant now) {
    if (newest_id_ && transport_.is_stale(link_.neighbour, id, *newest_id_)) {
        ++transport_.counters().dropped_out_of_order;
        return;
    }
    Objection objection = examine(message);
    // It may be late, and of the plan that the neighbour ran before a restart.
    if (objection.errors != 0 && !transport_.is_of_current_run(link_.neighbour, id)) {
        ++transport_.counters().dropped_out_of_order;
        return;
    }
    newest_id_ = id;
    neighbour_manages_faults_ = (te_link_in(message).flags & te_link_fault_management) != 0;

    // A neighbour that comes to agree on no channels says nothing more. It has the alarm until then.
    set_cause(our_objection_, link_.channels == 0 ? "" : std::move(objection.cause));
    if (objection.errors != 0) {
        send_nack(channel, id, objection.errors, message);
        return apply(TeLinkEvent::sum_nack);
    }

    transport_.begin(MessageType::link_summary_ack).word(object::message_id_ack, id);
    transport_.send(channel);
    apply(TeLinkEvent::sum_ack);

    // A refusal that is on its way may be older than this agreement.
    if (retry_.running()) nacks_to_overlook_ = std::max(nacks_to_overlook_, 2);

    // It refused ours before, so it has been put right since.
    const bool adjacent = !transport_.neighbour(link_.neighbour).up.empty();
    if (!their_objection_.empty() && !retry_.running() && adjacent) start(now);
}

/// Where a DATA_LINK stands in our own LinkSummary, from 0; empty if it is not in it.
std::optional<Channel> LinkSummary::position_of(const Object& data_link) const {
    if (data_link.type != LinkIds::theirs(link_).for_channels(object::data_link)) return std::nullopt;
    const LinkEnds ends = LinkEnds::read(Reader(data_link.body));
    const Channel channel = LinkIds::theirs(link_).channel(ends.local).value_or(0);
    if (channel == 0 || ends.remote != LinkIds::ours(link_).interface(channel)) return std::nullopt;

    if (channel >= listed_channels() && channel != link_.channels) return std::nullopt;
    return std::min(channel, listed_channels()) - 1;
}

LinkSummary::Objection LinkSummary::examine(const Message& message) const {
    const LinkIds theirs = LinkIds::theirs(link_);
    const std::uint32_t their_id = te_link_in(message).local;
    if (their_id != theirs.link()) {
        return {summary_error::bad_te_link,
                "the neighbour joins it to its link id " + id_text(their_id, link_.remote.link_is_ipv4)};
    }

    std::bitset<most_listed_channels> matched;
    std::size_t count = 0;
    std::uint32_t errors = 0;
    for (const Object object : message) {
        if (object.type.object_class != ObjectClass::data_link) continue;
        ++count;
        if (const std::optional<Channel> position = position_of(object)) {
            matched.set(*position);
        } else if (!is_known(object.type)) {
            errors |= summary_error::unknown_data_link_type;
        } else {
            errors |= object.type == theirs.for_channels(object::data_link) ? summary_error::unacceptable
                                                                            : summary_error::bad_data_link;
        }
    }

    if (errors == 0 && matched.count() == listed_channels()) return {};
    if (errors == 0) errors = summary_error::unacceptable;
    if ((errors & summary_error::bad_data_link) != 0) return {errors, std::string(other_sort_of_id)};
    if (count == listed_channels()) return {errors, "the neighbour maps its channels differently"};
    return {errors, "the neighbour has " + std::to_string(count) + " channels on it, and we have " +
                        std::to_string(link_.channels)};
}

// Section 12.6.3: only the data links that are in dispute.
void LinkSummary::send_nack(ChannelIndex channel, std::uint32_t id, std::uint32_t errors,
                            const Message& message) {
    Writer& out = begin_nack(transport_, id, errors);
    for (const Object object : message) {
        const bool disputed = object.type.object_class == ObjectClass::data_link && !position_of(object);
        if (disputed && out.packet().size() + object.body.size() <= most_echoed_bytes) out.copy(object);
    }
    transport_.send(channel);
}

void refuse_unknown_link(Transport& transport, ChannelIndex channel, std::uint32_t id,
                         const Object& te_link) {
    begin_nack(transport, id,
               is_known(te_link.type) ? summary_error::bad_te_link : summary_error::unknown_te_link_type);
    transport.send(channel);
}

// ---- Telling the host

void LinkSummary::set_cause(std::string& cause, std::string text) {
    causes_changed_ = causes_changed_ || cause != text;
    cause = std::move(text);
}

void LinkSummary::report() {
    if (!std::exchange(causes_changed_, false)) return;

    const std::string& objection = our_objection_.empty() ? their_objection_ : our_objection_;
    const std::string& cause = crossed_.empty() ? objection : crossed_;
    if (cause == reported_) return;
    reported_ = cause;
    transport_.host().on_link_mismatch(link_.id, reported_);
}

}  // namespace relight::lmp
