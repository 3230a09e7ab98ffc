// The fabric as the core believes it to stand, the next batch for it, and the watch on how it performs.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "agent/core/alarms.h"
#include "agent/core/pending_removals.h"
#include "agent/core/protection_table.h"

namespace relight::agent {

class CrossConnectTable {
public:
    /// All three must outlive it.
    CrossConnectTable(const ProtectionTable& table, Core::Shell& shell, Alarms& alarms);

    /// Whether the fabric has been read, and can be reached.
    bool known() const { return known_; }
    bool holds(hal::Connection connection) const { return input_of_[connection.out] == connection.in; }
    std::optional<Port> input_of(Port output) const { return input_of_[output]; }
    std::optional<Port> output_of(Port input) const { return output_of_[input]; }
    std::vector<hal::Connection> connections() const;

    /// Whether `test` holds for an input whose light may be reaching `output`: it is connected, or the fabric
    /// has not confirmed its removal. The input may be outside the plan.
    template <typename Test>
    bool any_feed_of(Port output, const Test& test) const {
        const auto feeds = [&](hal::Connection connection) {
            return connection.out == output && test(connection.in);
        };
        return (input_of_[output] && test(*input_of_[output])) ||
               std::ranges::any_of(releasing_.maybe_into(output), feeds) ||
               std::ranges::any_of(strays_, feeds);
    }

    /// The same for the outputs that an input's light may be reaching.
    template <typename Test>
    bool any_target_of(Port input, const Test& test) const {
        const auto takes = [&](hal::Connection connection) {
            return connection.in == input && test(connection.out);
        };
        return (output_of_[input] && test(*output_of_[input])) ||
               std::ranges::any_of(releasing_.maybe_from(input), takes) ||
               std::ranges::any_of(strays_, takes);
    }

    /// Until then, a mirror that was commanded before the fabric was read may still be letting go.
    Instant certain_from() const { return certain_from_; }

    /// Whether the fabric has said that it holds an output's connection.
    bool has_confirmed(Port output) const { return !tuning_[output]; }

    /// Whether every command has been answered.
    bool at_rest() const { return unanswered_ == 0; }

    /// Whether an output's mirror has had time to settle, also from a command that was given before the
    /// fabric was read: under a former plan, by a former run, or before it was lost.
    bool has_settled(Port output, Instant now) const;

    /// Whether it has failed a command, and has not been read back as right since.
    bool in_doubt() const;

    /// These add to the next batch. Connecting removes whatever is in the way.
    void connect(hal::Connection connection);
    void disconnect(hal::Connection connection);
    /// Those that join a port of the plan to one outside it.
    void disconnect_strays();

    /// Sends the batch, if there is anything in it.
    void command(Instant now);

    /// Takes the fabric's word for how it stands. True if that is not what was commanded.
    bool on_connections(std::span<const hal::Connection> connections, Instant now);
    void on_completions(std::span<const hal::Completion> completions, Instant now);
    void on_lost(Instant now);

    void on_time(Instant now);
    Instant next_deadline() const { return std::min(overdue_, next_audit_); }

    /// Whether it is done with all that it was asked, or has raised an alarm because it is not.
    bool settled() const;

private:
    bool is_all_confirmed() const;
    void repeat_unconfirmed(Instant now);

    const ProtectionTable& table_;
    Core::Shell& shell_;
    Alarms& alarms_;
    bool known_ = false;
    Table<Port, std::optional<Port>> input_of_;
    Table<Port, std::optional<Port>> output_of_;
    /// When each output was last connected, or may have been.
    Table<Port, Instant> commanded_;
    Table<Port, bool> tuning_;
    std::vector<hal::Connection> strays_;
    PendingRemovals releasing_;
    Instant certain_from_ = never;
    std::vector<hal::Connection> remove_;
    std::vector<hal::Connection> add_;
    std::size_t unanswered_ = 0;
    bool refused_ = false;
    bool slow_ = false;
    Instant overdue_ = never;
    Instant next_audit_ = never;
};

}  // namespace relight::agent
