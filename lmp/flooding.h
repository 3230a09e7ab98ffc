// How records spread. News goes out at once, one FaultNotify for each record; on a congested channel it
// waits, and several records share one. A neighbour that has just come
// up is sent everything, in RecordSync messages that each wait for the acknowledgement of the one before, so
// that they never queue up in front of news.
#pragma once

#include "lmp/record_set.h"
#include "lmp/transport.h"

namespace relight::lmp {

class Flooding {
public:
    /// Past this many, a record about a new subject is refused.
    static constexpr std::size_t most_records = 1 << 18;

    explicit Flooding(Transport& transport);

    Record originate(Subject subject, Condition condition, std::uint64_t argument, Instant now);
    void recall(const Record& record, Instant now);
    void forget(const Record& record);
    void renumber(const Renumbering& renumbering);
    void declare_caught_up(Instant now);

    void on_up(NeighbourIndex neighbour, Instant now);
    void on_down(NeighbourIndex neighbour);
    void on_restart(NeighbourIndex neighbour);

    void on_notify(ChannelIndex channel, const Message& message, Instant arrived, Instant now);
    void on_sync(ChannelIndex channel, const Message& message, Instant arrived, Instant now);
    void on_notify_ack(ChannelIndex channel, std::uint32_t id, Instant arrived, Instant now);
    void on_sync_ack(ChannelIndex channel, std::uint32_t id, Instant arrived, Instant now);
    void on_channel_down(ChannelIndex channel);

    /// Sends the news that congestion has held back.
    void send_held();
    void on_time(Instant now);
    Instant next_deadline() const;

    /// For a neighbour that is up and holds our plan.
    Adjacency adjacency(NeighbourIndex neighbour) const;
    bool quiet() const;
    std::optional<Duration> round_trip(ChannelIndex channel) const { return round_trips_[channel]; }
    std::span<const Record> records() const { return records_.all(); }
    const Record* find(const Record& like) const {
        const std::optional<RecordSet::Slot> slot = records_.find(like);
        return slot ? &records_[*slot] : nullptr;
    }

private:
    using Slot = RecordSet::Slot;

    struct Notify {
        Slot slot;
        std::uint32_t id = 0;
        Backoff retry;
        /// Of an exercise: its way so far.
        Duration travelled{};
        /// It has not been sent yet, and has no id.
        bool held = false;
    };

    /// A RecordSync with the records of slots `first` up to `last`.
    struct Batch {
        std::uint32_t id = 0;
        std::size_t first = 0;
        std::size_t last = 0;
        Sync header;
        Backoff retry;
    };

    struct Peer {
        /// It is up and holds our plan.
        bool open = false;
        std::vector<Notify> unacknowledged;
        Batch batch;
        /// The slots from here up to `sync_until` have yet to be sent. Later ones were flooded.
        std::size_t sync_from = 0;
        std::size_t sync_until = 0;
        bool owe_end = false;
        bool must_ask = false;

        Adjacency progress = Adjacency::exchanging;
        std::optional<std::uint32_t> newest_sync;
        /// A Message_Id that is known to be of the neighbour's present run.
        std::optional<std::uint32_t> recent_id;

        bool is_surely_current(std::uint32_t message_id);

        /// The last message, and when it was first sent.
        std::uint32_t timed_id = 0;
        Instant timed_from = never;
    };

    void turn_away(ChannelIndex channel, MessageType ack, std::uint32_t id);
    void time_round_trip(ChannelIndex channel, std::uint32_t id, Instant arrived);
    bool can_reach(NeighbourIndex neighbour, const Record& record) const;
    bool may_carry(ChannelIndex channel, const Record& record) const;
    void take_records(std::optional<NeighbourIndex> sender, const Message& message, Instant arrived,
                      Instant now);
    bool take(std::optional<NeighbourIndex> sender, const Record& record, Instant now);
    void flood(const Record& record, std::optional<NeighbourIndex> sender, Instant now);
    void withdraw(NeighbourIndex neighbour, Slot slot);
    void owe_all_records(Peer& peer) const;
    void continue_sync(NeighbourIndex neighbour, Instant now);
    void send_notify(NeighbourIndex neighbour, const Notify& notify);
    void send_held(NeighbourIndex neighbour);
    void send_batch(NeighbourIndex neighbour);

    Transport& transport_;
    RecordSet records_;
    Table<NeighbourIndex, Peer> peers_;
    /// The greatest of our own, and the greatest of anyone's.
    Version version_;
    std::uint64_t clock_ = 0;
    bool caught_up_ = false;
    bool knows_an_activation_ = false;
    Table<ChannelIndex, std::optional<Duration>> round_trips_;
    /// Of the FaultNotify that is being handled.
    std::optional<Duration> travelled_;
    std::vector<Record> news_;
};

}  // namespace relight::lmp
