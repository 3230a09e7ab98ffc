// The light on each port, and the localisation of a fault in a single channel (RFC 4204 section 6.2).
//
// Every node downstream of such a fault sees its input go dark, and asks the node before it with a
// ChannelStatus. Only the one whose neighbour answers "it leaves me lit" is next to the fault, and floods.
// An input that is still dark when the answer has come, and light has had time to follow it, has lost its
// light.
//
// A link with no monitor of its own is cut if that holds for a channel, and no other is lit. The cut may have
// taken the control channel too, so there a question that is not even acknowledged counts as that answer.
#pragma once

#include <map>
#include <set>
#include <span>
#include <vector>

#include "agent/core/fault_cycle.h"
#include "agent/core/grounds.h"
#include "agent/core/node_context.h"
#include "agent/core/switching.h"

namespace relight::agent {

class ChannelWatch {
public:
    ChannelWatch(const NodeContext& context, std::size_t ports, const Switching& switching,
                 const CrossConnectTable& fabric);

    void on_signal(const hal::Signal& signal, Instant now);
    void on_status(LinkId link, std::span<const lmp::ChannelReport> reports, Instant now);
    /// What a line system says of a channel that arrives stands in for a monitor, where the port has none.
    void on_line_system_status(LinkId link, std::span<const lmp::ChannelReport> reports, Instant now);
    /// All that the fabric has now.
    void on_port_faults(std::span<const hal::PortFault> faults, Instant now);

    /// Asks, answers and reports what is due.
    void review(Instant now, NextDeadline& deadline);

    /// Looks over every port, once the last switch has had time to bring light.
    void sweep(Instant now, NextDeadline& deadline);

    /// Ends the faults of a link's channels. No light is sent into a channel that its lightpath has left, so
    /// only an operator can say that it is repaired. False if there are none.
    bool revert(LinkId link, Instant now);
    /// The same, but a wait-to-restore follows.
    void declare_repaired(LinkId link, Instant now);

    Condition condition(LinkId link, Channel channel, bool transmit) const;

    /// For a link that is watched by its channels.
    Grounds::Evidence take_evidence_of_cut(LinkId link);
    bool has_lit_input(LinkId link) const;
    bool has_unreadable_input(LinkId link) const;

private:
    struct Light {
        /// Unknown where a port has no monitor.
        hal::Level input = hal::Level::unknown;
        bool monitored = false;
        bool by_line_system = false;
        Instant dark_since = never;
        /// There was light before this darkness.
        bool went_dark = false;
        /// When the neighbour was asked about this darkness, if it has not answered.
        Instant asked = long_ago;
        bool receiver_dark = false;
    };

    /// Something to do about a port, if it is still dark by then.
    struct Reminder {
        Port port;
        Instant due;
        /// It must have been dark since then.
        Instant since;
    };

    bool has_seen_until(Instant time, Instant now, NextDeadline& deadline) const;
    template <typename Action>
    void take_due(std::vector<Reminder>& reminders, bool needs_reading, Instant now, NextDeadline& deadline,
                  const Action& action);
    void answer(Instant now, NextDeadline& deadline);
    void confirm(Port input);
    void check_silence(Port input);
    bool faces_plain_neighbour(LinkId link) const;
    bool is_cut_whole(LinkId link) const;
    Duration answer_time(LinkId link) const;
    void ask(Port input, Instant now);
    void send_reports(Instant now);
    void adopt_own_records();
    void report(Port input, const FaultCycle& cycle, Instant now, NextDeadline& deadline);
    bool leaves_lit(Port output, Instant now) const;
    FaultRecord record_about(Port input) const;
    Duration patience() const;

    const NodeContext& context_;
    const Switching& switching_;
    const CrossConnectTable& fabric_;
    Table<Port, Light> ports_;
    std::set<hal::Monitor> unreadable_;
    std::vector<Reminder> to_ask_;
    std::vector<Reminder> to_confirm_;
    std::vector<Reminder> to_hear_of_;
    /// Outputs that the neighbour asked about at `since`.
    std::vector<Reminder> to_answer_;
    std::map<LinkId, Grounds::Evidence> cuts_;
    /// The channels whose port passes no light, in either direction.
    std::set<Port> broken_;
    /// Those that leave us lit and reach a plain neighbour dark, which we report in its place.
    std::set<Port> lost_beyond_;
    std::map<LinkId, std::vector<lmp::ChannelReport>> outgoing_;
    std::map<Port, FaultCycle> faults_;
    /// The `last_move` that the last sweep came after.
    Instant swept_move_ = long_ago;
    Instant receiver_change_ = never;
    Instant next_reminder_sweep_ = never;
};

}  // namespace relight::agent
