// One node's LMP (RFC 4204) with fault notification: control channels, and the flooding of records over
// them. It has no socket and no clock: packets and the time are handed in, and packets and news come out.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lmp/keyring.h"
#include "lmp/record.h"
#include "lmp/wire.h"
#include "model/ids.h"
#include "model/time.h"

namespace relight::lmp {

class Grants;

/// Positions in `Settings`.
using NeighbourIndex = Id<struct NeighbourIndexTag>;
using ChannelIndex = Id<struct ChannelIndexTag>;

struct NeighbourSettings {
    RouterId router{};
    /// Whether `Settings::keys` apply to it. A plain neighbour has none.
    bool authenticated = true;
    /// It is known to speak only RFC 4204, and is offered nothing more.
    bool plain = false;
};

struct ChannelSettings {
    NeighbourIndex neighbour;
    /// CC_Id: not zero, and unique in this node.
    std::uint32_t id = 0;
    /// The link that it rides in, or 0. The two ends compare these, which shows up crossed fibres.
    std::uint32_t te_link = 0;
    /// Its rate, or 0 if sending takes no time worth counting.
    double mbit_s = 0;
    /// By which it is known from one plan to the next.
    std::string name;
};

/// A link to a neighbour. Its data links are its channels.
struct TeLinkSettings {
    NeighbourIndex neighbour;
    std::uint32_t id = 0;
    Channel channels = 0;
    /// Between agents both are empty, and follow from `id`.
    LmpIds local;
    LmpIds remote;
    /// From channel 1: whether it carries a lightpath while all is well. Empty if all do.
    std::vector<bool> allocated;

    bool operator==(const TeLinkSettings&) const = default;
};

struct Settings {
    RouterId router{};
    /// Should be greater at each start. If it is not, the node still supersedes its older records.
    std::uint32_t epoch = 0;
    /// Should be above every Message_Id of the run before. If it is not, a plain neighbour is met a little
    /// later. By default the epoch.
    std::optional<std::uint32_t> first_message_id;
    Digest plan{};
    /// The one that ran before the last activation. A neighbour that still runs it is told of that.
    std::optional<Digest> former_plan;
    Duration hello_interval = 150ms;
    Duration hello_dead_interval = 500ms;
    /// From a FaultNotify to its first repeat.
    Duration retransmit = 1ms;
    Table<NeighbourIndex, NeighbourSettings> neighbours;
    Table<ChannelIndex, ChannelSettings> channels;
    std::vector<TeLinkSettings> te_links;
    /// Some of those links again, as a line system knows them (RFC 4209).
    std::vector<TeLinkSettings> line_systems;
    Keyring keys;
    /// Whether channels are granted and returned.
    bool interlock = false;
};

enum class Adjacency {
    /// No control channel is up.
    down,
    /// A plain RFC 4204 neighbour, which knows no FaultNotify.
    plain,
    /// It holds another plan, so no records pass.
    other_plan,
    /// Same plan; its records are on their way.
    exchanging,
    /// It has sent all that it holds, but is itself still catching up after a start.
    exchanged,
    /// It has sent all that it holds, and is caught up.
    caught_up,
};

/// One entry of a ChannelStatus message (RFC 4204 section 6), in its sender's terms.
struct ChannelReport {
    /// 0 for the whole link.
    Channel channel = 0;
    /// The D bit: about the sender's transmit direction, and not its receive direction.
    bool transmit = false;
    Condition condition = Condition::ok;
    /// It came in a ChannelStatusResponse, and so tells a state and is no step of a localisation.
    bool requested = false;
};

class Speaker {
public:
    /// The speaker's surroundings. From `send` the host may not call the speaker.
    class Host {
    public:
        virtual ~Host() = default;

        virtual void send(ChannelIndex channel, Packet packet) = 0;

        /// Whether this origin may report on this subject. What may not is counted and dropped.
        virtual bool admits(const Record& record) const = 0;

        /// A record that is news, already passed on to the other neighbours. It may be one of our own from
        /// before a restart: the host then keeps it, or supersedes it with `originate`.
        virtual void on_record(const Record& record, Instant arrived) = 0;

        /// An exercise came in a FaultNotify, after `travelled`: half the round trip of each channel on its
        /// way.
        virtual void on_exercise(const Record& /*record*/, Duration /*travelled*/, Instant /*arrived*/) {}
        virtual void on_shorter_round_trip() {}

        /// The neighbour has said something new about a channel's grants. The host may not call the speaker.
        virtual void on_grant(std::uint32_t /*te_link*/, Channel /*channel*/) {}

        virtual void on_adjacency(NeighbourIndex neighbour, Adjacency adjacency) = 0;
        virtual void on_channel_status(std::uint32_t te_link, std::span<const ChannelReport> reports) = 0;
        virtual void on_line_system_status(std::uint32_t /*te_link*/,
                                           std::span<const ChannelReport> /*reports*/) {}

        /// LinkSummary found the two ends of a link to disagree; or, with no `cause`, to agree again.
        virtual void on_link_mismatch(std::uint32_t te_link, std::string_view cause) = 0;

        /// How one of our own channels stands, or with 0 the whole link, for a ChannelStatusRequest.
        virtual Condition channel_condition(std::uint32_t te_link, Channel channel, bool transmit) const = 0;
    };

    Speaker(Settings settings, Host& host);
    ~Speaker();

    void start(Instant now);
    /// Takes in a record that was kept from an earlier run, as if a neighbour had sent it.
    void recall(const Record& record, Instant now);

    /// Handles a datagram. Its acknowledgement waits for `acknowledge`, so that the fabric can go first.
    void receive(ChannelIndex channel, Packet packet, Instant arrived, Instant now);
    void acknowledge();

    void on_time(Instant now);
    Instant next_deadline() const;

    /// Floods a record of our own, with a version and a clock above all that we hold, and returns it.
    Record originate(Subject subject, Condition condition, Instant now, std::uint64_t argument = 0);

    /// Whether the medium under a channel is there (evCCDn, and evBringUp). All are at the start.
    void set_available(ChannelIndex channel, bool available, Instant now);

    /// Tells the neighbours that our set of records can be relied on.
    void declare_caught_up(Instant now);

    /// Repeated until acknowledged. While no channel is up it is dropped: when one comes up, the neighbour
    /// asks how every channel stands.
    void send_channel_status(std::uint32_t te_link, std::span<const ChannelReport> reports, Instant now);

    /// Whether our last report about what arrives on a channel still lacks its acknowledgement.
    bool is_unacknowledged(std::uint32_t te_link, Channel channel) const;
    /// The state of the interlock, ready to act at `now`.
    Grants& grants(Instant now);
    const Grants& grants() const;

    /// No channel is lost if each neighbour holds our first key, and we hold theirs.
    void set_keys(Keyring keys);

    /// Records also pass to and from neighbours that run this plan, which may be activated at any moment.
    void expect_plan(std::optional<Digest> plan, Instant now);

    /// Takes the digest, neighbours, control channels and links of `settings`, whose positions count from
    /// here on. No adjacency that stays is lost: the neighbours are taken to follow.
    void change_plan(const Settings& settings, Instant now);

    /// Puts an `ok` in a record's place, which supersedes that record and no later one. It is not flooded:
    /// every node does the same.
    void forget(const Record& record);

    /// Starts every channel anew, and takes no neighbour to hold our plan unless it says so.
    void disown_neighbours(Instant now);

    /// Sends ControlChannelDown on every channel, before a clean stop. The host hears of no lost adjacency.
    void shut_down(Instant now);

    Adjacency adjacency(NeighbourIndex neighbour) const;
    /// Whether the neighbour is up, and has said that it runs the plan of `expect_plan`.
    bool runs_expected_plan(NeighbourIndex neighbour) const;
    bool is_up(ChannelIndex channel) const;
    /// The shortest from a message of the flooding to its acknowledgement, since the channel came up.
    std::optional<Duration> round_trip(ChannelIndex channel) const;
    /// The newest of each origin and subject.
    std::span<const Record> records() const;
    /// Null if there is none.
    const Record* record(RouterId origin, Subject subject) const;
    /// The state's name in RFC 4204 section 11.1.
    std::string_view state_name(ChannelIndex channel) const;

    /// The state's name in RFC 4204 section 11.2.
    std::string_view te_link_state_name(std::uint32_t te_link) const;

    /// Whether every record, grant and ChannelStatus that we sent has been acknowledged.
    bool quiet() const;

    struct Counter {
        std::string_view name;
        std::uint64_t value;
    };
    std::vector<Counter> counters() const;

private:
    class Engine;
    std::unique_ptr<Engine> engine_;
};

}  // namespace relight::lmp
