// The recovery core: events and the time go in; packets, fabric commands and the next deadline come out. It
// reads no clock and no socket, so the same code runs in relightd and, on virtual time, in `relight sim`.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "agent/core/event.h"
#include "hal/detector.h"
#include "hal/fabric.h"
#include "lmp/speaker.h"
#include "model/network.h"

namespace relight::agent {

struct ProtectionTable;
class Recovery;

/// All that one node works out from a plan before it runs. It never changes, so runs may share it.
std::shared_ptr<const ProtectionTable> prepare(std::shared_ptr<const model::Network> plan, NodeId node);

/// `prepare` for every node, with the work that they have in common done once.
Table<NodeId, std::shared_ptr<const ProtectionTable>> prepare_all(std::shared_ptr<const model::Network> plan);

struct CoreSettings {
    /// Should be greater at each start: the wall clock's seconds will do.
    std::uint32_t epoch = 0;
    /// As in `lmp::Settings`.
    std::optional<std::uint32_t> first_message_id;
    /// With none, LMP is not authenticated.
    lmp::Keyring keys;
    /// The neighbours that `keys` do not apply to.
    std::vector<RouterId> unauthenticated;
    /// The `lasting_records` of the run before, and the plan that ran before the last activation.
    std::vector<lmp::Record> remembered;
    std::optional<Digest> former_plan;
};

/// What keeps a mirror from moving.
enum class Wait : std::uint8_t {
    nothing,
    start_time,
    /// An agent on the route cannot be reached, or holds another plan.
    agent,
    /// The node upstream has not granted the input.
    grant,
    /// The node downstream has not returned the output's last grant.
    return_of_grant,
    /// Other light has not been confirmed gone from the output.
    release,
    /// Not every end of a MELG's links has consented.
    melg,
};

/// A connection that is wanted here, and has not been made.
struct WaitStatus {
    LightpathId lightpath;
    NodeId receiver;
    hal::Connection connection;
    Wait wait = Wait::nothing;
    /// A node of its protection route whose agent cannot be reached.
    std::optional<NodeId> unreachable;
};

/// One direction of a channel that is not idle.
struct GrantStatus {
    Port line;
    bool leaves = false;
    /// "granted", "recalled" or "unknown".
    std::string_view state;
    /// Empty if it is not known, or is of another plan.
    std::optional<LightpathId> holder;
};

/// Where one flow that ends here stands.
struct FlowStatus {
    enum class State { working, switching, protection, unprotected_fault, preempted, unknown };

    LightpathId lightpath;
    NodeId source;
    NodeId receiver;
    State state = State::working;
};

struct ChannelStatus {
    ControlChannelId channel;
    NodeId neighbour;
    std::string_view state;
    lmp::Adjacency adjacency;
    /// The shortest that has been measured since it came up.
    std::optional<Duration> round_trip;
};

struct DelayEntry {
    LinkId link;
    NodeId origin;
    Duration min_delay;
};

struct Status {
    bool caught_up = false;
    /// Caught up, every FaultNotify acknowledged, no mirror waiting or moving, and no recent change that
    /// would lengthen a wait.
    bool settled = false;
    std::vector<ChannelStatus> channels;
    /// Those in force: all but `ok`.
    std::vector<FaultRecord> records;
    std::vector<Alarm> alarms;
    std::vector<FlowStatus> flows;
    /// While the fabric cannot be read, `connections` are only what was last known or wanted.
    bool fabric_known = false;
    std::vector<hal::Connection> connections;
    /// Those of them that have only been commanded so far. Both are in ascending order.
    std::vector<hal::Connection> unconfirmed;
    /// The lightpaths that need one of those, at an end or in transit.
    std::vector<LightpathId> unconfirmed_lightpaths;
    std::vector<WaitStatus> waits;
    std::vector<GrantStatus> grants;
    std::vector<DelayEntry> delays;
    std::vector<lmp::Speaker::Counter> counters;
    /// The nodes that lack the plan which is staged here.
    std::vector<NodeId> not_staged_at;
};

/// A plan that an agent finds in its plan file when it starts is staged `by_restart`. It needs no order to be
/// activated, once every agent has been restarted with it. Staging the same plan again does not change that.
enum class Staging : std::uint8_t { by_order, by_restart };

class Core {
public:
    /// None of these may call the core, or block.
    class Shell {
    public:
        virtual ~Shell() = default;
        virtual void send(ControlChannelId channel, lmp::Packet packet) = 0;
        virtual void apply(const hal::Batch& batch) = 0;
        virtual void read_back() = 0;
        virtual void send_backward_defect(LinkId link, bool on) = 0;
        virtual void note(const Event& event) = 0;
        /// Whether a link has no loss-of-light monitor, so that only its channels can show a cut.
        virtual bool watches_by_channels(LinkId /*link*/) const { return false; }
        /// As `hal::Detector::read_at`.
        virtual Instant monitors_read_at(Instant now) const { return now; }
        /// Why a link has the alarm `link_mismatch`, for the log.
        virtual void explain_mismatch(LinkId /*link*/, std::string_view /*cause*/) {}

        /// The staged plan runs from here on: events, links and control channels have its ids, and ports its
        /// numbers. Once the call that this comes from has returned, the shell reports the fabric's
        /// connections and every monitor's level anew.
        virtual void change_plan() = 0;
    };

    Core(const std::shared_ptr<const ProtectionTable>& table, const CoreSettings& settings, Shell& shell);
    ~Core();

    void start(Instant now);
    /// Says goodbye to the neighbours. It moves no mirror.
    void stop(Instant now);

    // `now` is when the call is made; the stamps in the arguments may be a little older.
    void on_packet(ControlChannelId channel, lmp::Packet packet, Instant arrived, Instant now);
    void on_signal(const hal::Signal& signal, Instant now);
    void on_connections(std::span<const hal::Connection> connections, Instant now);
    void on_completions(std::span<const hal::Completion> completions, Instant now);
    void on_fabric_lost(Instant now);
    void on_port_faults(std::span<const hal::PortFault> faults, Instant now);
    /// The fabric has changed some of our connections unasked.
    void on_unasked_changes(Instant now);
    void on_time(Instant now);

    /// Ends the wait-to-restore, or the non-revertive hold, of one of our links. False if it is in neither.
    bool revert(LinkId link, Instant now);

    /// The answer has the ids of the plan that ran when it was asked.
    Answer obey(Command command, Instant now);

    /// As `obey` for an activation, but the nodes that are `left_behind` need not have staged the plan. With
    /// all others left behind, even an agent that is out of step with them takes it.
    Answer activate(std::span<const NodeId> left_behind, Instant now);

    /// Holds a plan ready for its activation, in place of any other. There must be no
    /// `model::obstacle_between` the two. Staging null, or the plan that runs, withdraws the one that was
    /// staged.
    /// `unauthenticated` is as in `CoreSettings`, and counts for the neighbours that the plan adds.
    void stage(std::shared_ptr<const ProtectionTable> table, Instant now,
               std::vector<RouterId> unauthenticated = {}, Staging how = Staging::by_order);

    /// Builds the state that a plan will run with. This alone may be called on another thread. If the result
    /// is offered just before that table is staged, `stage` does not have to build it.
    std::shared_ptr<Recovery> build_for(std::shared_ptr<const ProtectionTable> table) const;
    void offer(std::shared_ptr<Recovery> built);

    void set_keys(lmp::Keyring keys);

    /// When to call `on_time`. Any call may change it.
    Instant next_deadline() const;

    bool settled(Instant now) const;
    Status status(Instant now) const;

    /// The records that no detector would bring back after a restart of every agent: operators' commands,
    /// their ends, and activations.
    std::vector<lmp::Record> lasting_records() const;

private:
    class Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace relight::agent
