// What the procedures of a speaker share: who the neighbours are, which channels to them are up, and the
// way of a message in and out.
#pragma once

#include <memory>
#include <utility>

#include "lmp/authenticator.h"
#include "lmp/backoff.h"
#include "lmp/counters.h"
#include "lmp/objects.h"
#include "lmp/renumbering.h"
#include "lmp/speaker.h"

namespace relight::lmp {

struct Neighbour {
    /// Its channels that are Up.
    std::vector<ChannelIndex> up;
    /// Empty for a plain neighbour, and before the first meeting.
    std::optional<Incarnation> incarnation;
    std::optional<Incarnation> previous_incarnation;
    Digest plan{};
    /// It has yet to echo a Hello of this run, so our messages carry the LMP Restart flag (section 8).
    bool unaware_of_restart = true;
    std::uint32_t messages_numbered = 0;
};

class Transport {
public:
    Transport(Settings settings, Speaker::Host& host);

    void start(Instant now);
    void set_keys(Keyring keys);

    const Settings& settings() const { return settings_; }
    Speaker::Host& host() const { return host_; }
    Counters& counters() { return counters_; }
    const Counters& counters() const { return counters_; }
    Incarnation incarnation() const { return incarnation_; }

    Neighbour& neighbour(NeighbourIndex index) { return neighbours_[index]; }
    const Neighbour& neighbour(NeighbourIndex index) const { return neighbours_[index]; }
    NeighbourIndex neighbour_on(ChannelIndex channel) const { return settings_.channels[channel].neighbour; }

    /// Whether it speaks FaultNotify and holds our plan.
    bool shares_plan(NeighbourIndex index) const;

    /// While a network changes its plan, records also pass between the plan before and the plan after.
    bool accepts_plan(Digest plan) const {
        return plan == settings_.plan || plan == expected_plan_ || plan == settings_.former_plan;
    }
    void expect_plan(std::optional<Digest> plan) { expected_plan_ = plan; }
    std::optional<Digest> expected_plan() const { return expected_plan_; }
    void change_plan(Digest plan);
    /// Takes the neighbours, channels and links of `next`.
    void renumber(const Renumbering& renumbering, const Settings& next);

    /// The next Message_Id in the scope of an adjacency (section 7).
    std::uint32_t next_message_id(NeighbourIndex index);

    /// A plain neighbour may remember the ids of our run before, and silently drop what is below them. No
    /// clock can be trusted to have gone forward since, so a message that stays unanswered gets a far higher
    /// id.
    bool may_be_taken_for_old(NeighbourIndex index, Duration unanswered_for) const;
    std::uint32_t leap_message_id(NeighbourIndex index, std::uint32_t unanswered);
    /// Any id is ahead of any other after two of these, at most.
    static constexpr std::uint32_t leap = 1U << 30;

    /// Whether a Message_Id is from the range of the neighbour's present run. A very long run also fails
    /// this.
    bool is_of_current_run(NeighbourIndex index, std::uint32_t id) const;

    /// Whether a neighbour's Message_Id is out of order after `newest`.
    bool is_stale(NeighbourIndex index, std::uint32_t id, std::uint32_t newest) const;

    /// For what a recovery waits on.
    Backoff::Pace urgent_pace() const;
    Backoff::Pace routine_pace() const;

    /// The time of what is sent from here on.
    void set_time(Instant now) { now_ = now; }
    Instant now() const { return now_; }

    /// When so little waits on a channel to the neighbour that more may follow; at the earliest, now. Until
    /// then news is better kept here, where it can be gathered into fewer packets and go ahead of repeats.
    Instant free_at(NeighbourIndex index) const;
    bool is_congested(NeighbourIndex index) const { return free_at(index) > now_; }

    Writer& begin(MessageType type) { return writer_.begin(type); }
    void send(ChannelIndex channel, std::uint8_t flags = 0);
    /// On every channel that is Up.
    void send(NeighbourIndex index);

    /// Queues an acknowledgement for `send_acks`.
    void owe_ack(ChannelIndex channel, MessageType type, std::uint32_t id);
    void send_acks();

    struct Arrival {
        /// Empty if the datagram has been counted and dropped.
        std::optional<Message> message;
        /// The neighbour may have dropped what we sent before this, as unproven.
        bool new_session = false;
    };
    Arrival open(ChannelIndex channel, Packet datagram, Instant now);

private:
    struct Ack {
        ChannelIndex channel;
        MessageType type;
        std::uint32_t id;
    };

    void transmit(ChannelIndex channel, std::uint8_t flags, std::optional<std::uint64_t> echo);
    Authenticator::Verdict authenticate(ChannelIndex channel, Packet datagram, Instant now);

    Settings settings_;
    std::optional<Digest> expected_plan_;
    Speaker::Host& host_;
    Counters counters_;
    Incarnation incarnation_{};
    Table<NeighbourIndex, Neighbour> neighbours_;
    /// Null where a channel is not authenticated.
    Table<ChannelIndex, std::unique_ptr<Authenticator>> authenticators_;
    /// When each channel will have sent all that it was given, going by its rate.
    Table<ChannelIndex, Instant> busy_until_;
    Instant now_ = long_ago;
    Writer writer_;
    std::vector<Ack> acks_;
};

}  // namespace relight::lmp
