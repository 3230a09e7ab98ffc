#include "lmp/te_links.h"

#include <algorithm>

namespace relight::lmp {
namespace {

std::optional<Object> status_in(const Message& message) {
    for (const Object each : message) {
        if (has_short_ids(each.type, object::channel_status)) return each;
    }
    return message.find(object::link_group_status);
}

}  // namespace

TeLinks::TeLinks(Transport& transport) : transport_(transport) {
    const Settings& settings = transport.settings();
    links_.reserve(settings.te_links.size() + settings.line_systems.size());
    for (const bool to_line_system : {false, true}) {
        for (const TeLinkSettings& link : to_line_system ? settings.line_systems : settings.te_links)
            links_.push_back({link, LinkSummary(link, transport),
                              ChannelStatus(link, to_line_system, transport), to_line_system});
    }
}

void TeLinks::renumber(const Renumbering& renumbering, Instant now) {
    const std::vector<Link> before = std::exchange(links_, {});
    const auto carry = [&](const TeLinkSettings& link, bool to_line_system) {
        for (const Link& was : before) {
            if (was.settings.id != link.id || was.to_line_system != to_line_system ||
                was.settings.neighbour != renumbering.former(link.neighbour))
                continue;
            Link& kept = links_.emplace_back(was);
            kept.settings.neighbour = link.neighbour;
            kept.summary.move_to(link.neighbour);
            kept.status.move_to(link.neighbour);
            return;
        }

        links_.push_back({link, LinkSummary(link, transport_),
                          ChannelStatus(link, to_line_system, transport_), to_line_system});
        links_.back().summary.expect_lag();
        if (!transport_.neighbour(link.neighbour).up.empty()) links_.back().summary.on_up(now);
    };
    for (const TeLinkSettings& link : transport_.settings().te_links) carry(link, false);
    for (const TeLinkSettings& link : transport_.settings().line_systems) carry(link, true);
}

void TeLinks::on_up(NeighbourIndex neighbour, Instant now) {
    for (Link& link : links_) {
        if (link.settings.neighbour == neighbour) link.summary.on_up(now);
    }
}

void TeLinks::on_down(NeighbourIndex neighbour) {
    for (Link& link : links_) {
        if (link.settings.neighbour != neighbour) continue;
        link.summary.on_down();
        link.status.on_down();
    }
}

void TeLinks::on_restart(NeighbourIndex neighbour) {
    for (Link& link : links_) {
        if (link.settings.neighbour != neighbour) continue;
        link.summary.on_restart();
        link.status.on_restart();
    }
}

void TeLinks::follow(const Settings& settings, Instant now) {
    for (Link& link : links_) {
        for (const TeLinkSettings& next : link.to_line_system ? settings.line_systems : settings.te_links) {
            if (next.id != link.settings.id || next == link.settings) continue;
            link.settings = next;
            link.status.follow(next);
            link.summary.follow(next, now);
        }
    }
}

void TeLinks::on_fibre_identified(std::uint32_t te_link, std::uint32_t their_link) {
    if (Link* link = find(te_link)) link->summary.on_fibre_identified(their_link);
}

void TeLinks::receive(ChannelIndex channel, const Message& message, Instant now) {
    const std::optional<std::uint32_t> id = message.word(object::message_id);
    const std::optional<std::uint32_t> answered = message.word(object::message_id_ack);

    bool sound = true;
    switch (message.type()) {
        case MessageType::begin_verify:
        case MessageType::link_summary:
        case MessageType::channel_status:
        case MessageType::channel_status_request:
            sound = id && on_question(channel, *id, message, now);
            break;
        case MessageType::link_summary_ack:
        case MessageType::link_summary_nack:
        case MessageType::channel_status_ack:
        case MessageType::channel_status_response:
            sound = answered.has_value();
            for (Link& link : links_) {
                if (link.settings.neighbour != transport_.neighbour_on(channel)) continue;
                sound = sound && on_answer(link, *answered, message, now);
            }
            break;
        // The rest of link verification, which never begins.
        default: ++transport_.counters().dropped_unexpected;
    }
    if (!sound) ++transport_.counters().dropped_malformed;
}

bool TeLinks::on_question(ChannelIndex channel, std::uint32_t id, const Message& message, Instant now) {
    if (message.type() == MessageType::link_summary) return on_summary(channel, id, message, now);

    // A transparent switch cannot send or receive a Test on a data link (section 5).
    if (message.type() == MessageType::begin_verify) {
        Writer& out = transport_.begin(MessageType::begin_verify_nack).word(object::message_id_ack, id);
        out.word(object::verify_error, verification_unsupported);
        transport_.send(channel);
        return true;
    }

    const std::optional<Object> status = status_in(message);
    const bool is_status = message.type() == MessageType::channel_status;
    if (!message.find(ObjectClass::link_id) || (is_status && !message.find(ObjectClass::channel_status))) {
        return false;
    }

    Link* link = sender_of(channel, message);
    if (link == nullptr || (is_status && !status)) {
        ++transport_.counters().dropped_unexpected;
        if (is_status) transport_.owe_ack(channel, MessageType::channel_status_ack, id);
        if (!is_status) answer_for_unknown_link(transport_, channel, id, message);
    } else if (is_status) {
        link->status.on_status(channel, id, *status, message.word(object::message_id_ack));
    } else {
        link->status.on_request(channel, id, message);
    }
    return true;
}

bool TeLinks::on_summary(ChannelIndex channel, std::uint32_t id, const Message& message, Instant now) {
    const std::optional<Object> te_link = message.find(ObjectClass::te_link);
    if (!te_link || !message.find(ObjectClass::data_link)) return false;

    Link* link = named_in(channel, *te_link);
    if (link == nullptr) {
        refuse_unknown_link(transport_, channel, id, *te_link);
        return true;
    }

    link->summary.on_summary(channel, id, message, now);
    if (!link->summary.neighbour_manages_faults()) link->status.on_down();
    return true;
}

bool TeLinks::on_answer(Link& link, std::uint32_t id, const Message& message, Instant now) {
    switch (message.type()) {
        case MessageType::link_summary_ack:
            if (!link.summary.awaits(id)) break;
            link.summary.on_ack();
            // Section 8: channel status is synchronised after any loss of the adjacency.
            if (link.summary.neighbour_manages_faults()) link.status.request(now);
            break;
        case MessageType::link_summary_nack:
            if (link.summary.awaits(id))
                link.summary.on_nack(message.word(object::summary_error).value_or(0));
            break;
        case MessageType::channel_status_response: {
            const std::optional<Object> status = status_in(message);
            if (!status) return false;
            if (link.status.awaits_response(id)) link.status.on_response(*status);
            break;
        }
        default: link.status.on_ack(id);
    }
    return true;
}

void TeLinks::send_status(std::uint32_t te_link, std::span<const ChannelReport> reports, Instant now) {
    Link* link = find(te_link);
    if (link != nullptr && link->summary.neighbour_manages_faults()) link->status.send(reports, now);
}

bool TeLinks::is_unacknowledged(std::uint32_t te_link, Channel channel) const {
    return std::ranges::any_of(links_, [&](const Link& link) {
        return link.settings.id == te_link && link.status.is_unacknowledged(channel);
    });
}

void TeLinks::on_time(Instant now) {
    for (Link& link : links_) {
        link.status.on_time(now);
        link.summary.on_time(now);
    }
}

Instant TeLinks::next_deadline() const {
    Instant deadline = never;
    for (const Link& link : links_) {
        deadline = std::min({deadline, link.summary.next_deadline(), link.status.next_deadline()});
    }
    return deadline;
}

void TeLinks::report() {
    for (Link& link : links_) link.summary.report();
}

TeLinkState TeLinks::state(std::uint32_t te_link) const {
    for (const Link& link : links_) {
        if (link.settings.id == te_link) return link.summary.state();
    }
    return TeLinkState::down;
}

bool TeLinks::quiet() const {
    return std::ranges::all_of(links_, [](const Link& link) { return link.status.quiet(); });
}

TeLinks::Link* TeLinks::find(std::uint32_t te_link) {
    for (Link& link : links_) {
        if (link.settings.id == te_link && !link.to_line_system) return &link;
    }
    return nullptr;
}

/// A neighbour may speak only of its own links.
TeLinks::Link* TeLinks::sender_of(ChannelIndex channel, const Message& message) {
    for (Link& link : links_) {
        const LinkIds theirs = LinkIds::theirs(link.settings);
        if (link.settings.neighbour == transport_.neighbour_on(channel) &&
            message.word(theirs.for_link(object::local_link_id)) == theirs.link())
            return &link;
    }
    return nullptr;
}

TeLinks::Link* TeLinks::named_in(ChannelIndex channel, const Object& te_link) {
    for (Link& link : links_) {
        const LinkIds ours = LinkIds::ours(link.settings);
        if (link.settings.neighbour == transport_.neighbour_on(channel) &&
            te_link.type == ours.for_link(object::te_link) &&
            LinkEnds::read(Reader(te_link.body)).remote == ours.link())
            return &link;
    }
    return nullptr;
}

}  // namespace relight::lmp
