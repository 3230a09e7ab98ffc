// A node's TE links. This finds the one that a message is about.
#pragma once

#include "lmp/channel_status.h"
#include "lmp/link_ids.h"
#include "lmp/link_summary.h"

namespace relight::lmp {

class TeLinks {
public:
    explicit TeLinks(Transport& transport);

    /// Has the links that the transport's settings now have. Those that stay keep their state.
    void renumber(const Renumbering& renumbering, Instant now);

    void on_up(NeighbourIndex neighbour, Instant now);
    void on_down(NeighbourIndex neighbour);
    void on_restart(NeighbourIndex neighbour);
    /// Takes the channels and the ids that the links have in another plan.
    void follow(const Settings& settings, Instant now);
    void on_fibre_identified(std::uint32_t te_link, std::uint32_t their_link);

    /// Any of the message types 5 to 20.
    void receive(ChannelIndex channel, const Message& message, Instant now);

    void send_status(std::uint32_t te_link, std::span<const ChannelReport> reports, Instant now);
    bool is_unacknowledged(std::uint32_t te_link, Channel channel) const;

    void on_time(Instant now);
    Instant next_deadline() const;

    /// Tells the host of links whose ends have come to disagree or to agree.
    void report();

    TeLinkState state(std::uint32_t te_link) const;
    bool quiet() const;

private:
    struct Link {
        TeLinkSettings settings;
        LinkSummary summary;
        ChannelStatus status;
        bool to_line_system = false;
    };

    Link* find(std::uint32_t te_link);
    Link* sender_of(ChannelIndex channel, const Message& message);
    Link* named_in(ChannelIndex channel, const Object& te_link);

    /// These say whether the message had what it needs.
    bool on_question(ChannelIndex channel, std::uint32_t id, const Message& message, Instant now);
    bool on_summary(ChannelIndex channel, std::uint32_t id, const Message& message, Instant now);
    bool on_answer(Link& link, std::uint32_t id, const Message& message, Instant now);

    Transport& transport_;
    std::vector<Link> links_;
};

}  // namespace relight::lmp
