// The detector of this node's own links: from their monitors, the darkness of their channels and what an
// operator declares, to the records that are flooded.
#pragma once

#include <array>
#include <vector>

#include "agent/core/channel_watch.h"
#include "agent/core/link_reports.h"
#include "agent/core/neighbour_watch.h"

namespace relight::agent {

class LinkWatch {
public:
    LinkWatch(const NodeContext& context, NeighbourWatch& neighbours);

    void on_signal(const hal::Signal& signal);

    /// Reports what is due. An agent that is not `active` does not know its own earlier records yet, and so
    /// reports nothing.
    void review(bool active, Instant now, NextDeadline& deadline);

    enum class Reporter { far_end, line_system };
    /// A ChannelStatus. That of a far end counts only if it is plain: an agent floods for itself.
    void on_reports(LinkId link, Reporter reporter, std::span<const lmp::ChannelReport> reports, Instant now);

    /// Takes in what their channels say of the links that have no monitor. True if there is more to review.
    bool heed(ChannelWatch& channels, Instant now);

    /// How a link stands by all but its far end's word.
    Condition at_this_end(LinkId link) const;

    /// For a command that `is_declaration`.
    Answer declare(Command command, Instant now);

    /// The context has a new table.
    void on_new_plan(const model::Network& former);

    /// Ends the link's wait-to-restore. False if it is in none.
    bool revert(LinkId link, Instant now);

    bool senses_failure(LinkId link) const;

private:
    static constexpr std::size_t monitors = 3;

    struct Watched {
        LinkId link;
        FaultCycle cycle;
        /// By `hal::Monitor::Kind`. A monitor that cannot be read keeps its last level.
        std::array<bool, monitors> raised{};
        std::array<bool, monitors> unreadable{};
        bool channels_unreadable = false;
        bool line_system_lost = false;
        /// By `Reporter`; empty until it has spoken.
        std::array<std::optional<LinkReports>, 2> reports;
        /// What one of them had said before our restart. It stands until one speaks again.
        Condition reported_before = Condition::ok;
        /// What a plain far end was last told.
        Condition told_far_end = Condition::ok;
        Grounds grounds;
        /// The clock of our record whose grounds these are.
        std::uint64_t told = 0;
        /// What the optics were last asked; nothing at the start.
        std::optional<bool> sends_backward_defect;
        /// A detection that is still to be noted.
        std::optional<Event> detection;

        Condition by_monitors() const;
        Condition by_reports() const;
        /// All that is known here, but for what the far end has said.
        Condition at_this_end() const;
        bool is_unreadable() const;
    };

    Watched* find(LinkId link);
    static void sense(Watched& watched, Detected::Cause cause, Instant at, Duration backdated = {});
    bool is_darkened_by_port(const Watched& watched) const;
    void review_grounds(Watched& watched, Instant now);
    void originate(Watched& watched, Condition condition, Instant since, Instant now);
    const FaultDatabase::Entry* far_end_on(LinkId link) const;
    void tell_plain_far_end(Watched& watched, Instant now);
    void steer_control_channel(const Watched& watched, Instant now, NextDeadline& deadline);
    void report(Watched& watched, Instant now, NextDeadline& deadline);
    void follow_up(Watched& watched, Instant now, NextDeadline& deadline);
    FaultRecord record_about(LinkId link) const { return {.origin = context_.table->node, .link = link}; }

    const NodeContext& context_;
    NeighbourWatch& neighbours_;
    std::vector<Watched> links_;
};

}  // namespace relight::agent
