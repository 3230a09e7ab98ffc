// The interlock's two ends of a link. For each direction of each channel, the upstream node grants the
// channel to one lightpath at a time, and the downstream node returns the grant when it is recalled. This
// class keeps both sides' state and carries it over the link. When to grant and when to return is the host's
// business.
//
// Three rules make a late or repeated message harmless. docs/interlock.pml checks each.
// - An entry counts only if its message is newer than the last one about that channel.
// - An answer counts only if it names the message of the question that is open now.
// - A message counts only if it names the receiver's present meeting, which changes when either side
// restarts.
#pragma once

#include <vector>

#include "lmp/backoff.h"
#include "lmp/objects.h"
#include "lmp/speaker.h"

namespace relight::lmp {

class Transport;

/// A channel that leaves this node.
struct Outbound {
    enum class State : std::uint8_t {
        /// An earlier run may have granted it.
        unknown,
        /// The neighbour is being asked what it holds.
        queried,
        idle,
        /// The neighbour holds an earlier run's grant.
        inherited,
        granted,
        recalled,
    };

    State state = State::unknown;
    /// Whose light the neighbour may be counting on.
    Label label{};
};

/// A channel that arrives at this node.
struct Inbound {
    enum class Question : std::uint8_t { none, query, recall };

    /// The grant that we hold, if any.
    Label label{};
    Question open = Question::none;
};

class Grants {
public:
    explicit Grants(Transport& transport) : transport_(transport) {}

    /// Takes the links of `settings`. Turning the interlock on forgets all that was known, as a start does.
    void follow(const Settings& settings);

    /// These take the id of one of our links, and one of its channels.
    const Outbound& outbound(std::uint32_t te_link, Channel channel) const;
    const Inbound& inbound(std::uint32_t te_link, Channel channel) const;

    void query(std::uint32_t te_link, Channel channel);
    void grant(std::uint32_t te_link, Channel channel, Label label);
    void recall(std::uint32_t te_link, Channel channel);

    /// The two answers to an open question. To say that a channel is in use gives no right to it.
    void give_back(std::uint32_t te_link, Channel channel);
    void keep(std::uint32_t te_link, Channel channel, Label label);

    /// Sends what has changed, in one message for each link.
    void flush();

    /// A number that this node has not used before, in this run or, but for chance, in another.
    std::uint32_t nonce();

    // For the speaker.
    void receive(ChannelIndex channel, const Message& message);
    void send_acks();
    void on_up(NeighbourIndex neighbour);
    void on_restart(NeighbourIndex neighbour);
    void on_time();
    Instant next_deadline() const;
    /// Whether all is acknowledged, or has been repeated for so long that no answer is expected.
    bool quiet() const;

private:
    /// What we last said about one direction of a channel.
    struct Statement {
        GrantEntry entry;
        /// The message that carries it; 0 while it waits for one.
        std::uint32_t message = 0;
    };

    struct Line {
        Outbound outbound;
        Inbound inbound;
        Statement as_upstream;
        Statement as_downstream;
        /// The neighbour's last message about `inbound`.
        std::uint32_t heard = 0;
    };

    struct Pending {
        std::uint32_t id = 0;
        Backoff retry;
    };

    struct Link {
        std::uint32_t id = 0;
        NeighbourIndex neighbour;
        /// From channel 1 on.
        std::vector<Line> lines;
        std::uint32_t our_meeting = 0;
        /// 0 until we have heard it. Until then the neighbour would drop our entries.
        std::uint32_t their_meeting = 0;
        std::uint32_t last_id = 0;
        bool has_unsent = false;
        std::vector<Pending> pending;
    };

    struct Ack {
        std::uint32_t te_link;
        ChannelIndex channel;
        std::uint32_t id;
    };

    Link* find(std::uint32_t te_link);
    const Line& line(std::uint32_t te_link, Channel channel) const;
    Line& say(std::uint32_t te_link, Statement Line::*side, const GrantEntry& entry);
    void meet_anew(Link& link);
    static void say_all_again(Link& link);
    void take(Link& link, const GrantEntry& entry, std::uint32_t id);
    bool can_send(const Link& link) const;
    void send_unsent(Link& link);
    void send(const Link& link, std::uint32_t id);
    Writer& begin(MessageType type, const Link& link, std::uint32_t id);

    Transport& transport_;
    std::vector<Link> links_;
    std::vector<Ack> acks_;
    std::uint32_t last_number_ = 0;
};

}  // namespace relight::lmp
