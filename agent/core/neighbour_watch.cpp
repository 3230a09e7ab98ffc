#include "agent/core/neighbour_watch.h"

#include <algorithm>

namespace relight::agent {

using lmp::Adjacency;

NeighbourWatch::NeighbourWatch(const Station& station)
    : station_(station),
      neighbours_(station.table->neighbours.size()),
      available_(station.table->lmp.channels.size(), true) {}

void NeighbourWatch::set_available(ControlChannelId channel, bool available, Instant now) {
    const lmp::ChannelIndex index = station_.table->index_of(channel);
    if (available_[index] == available) return;
    available_[index] = available;

    const auto& channels = station_.table->lmp.channels;
    bool reachable = false;
    for (const lmp::ChannelIndex other : channels.ids()) {
        if (channels[other].neighbour == channels[index].neighbour && available_[other]) reachable = true;
    }
    Neighbour& neighbour = neighbours_[channels[index].neighbour];
    if (!reachable) neighbour = {.reachable_since = never};
    if (reachable) neighbour.reachable_since = std::min(neighbour.reachable_since, now);

    station_.speaker.set_available(index, available, now);
}

void NeighbourWatch::review(Instant active_since, Instant now, Agenda& agenda) {
    for (const lmp::NeighbourIndex index : neighbours_.ids()) {
        Neighbour& neighbour = neighbours_[index];
        const Adjacency adjacency = station_.speaker.adjacency(index);
        Finding finding = finding_about(index);
        const Condition reported = finding.condition = station_.view->condition(finding);

        // The silence of a neighbour behind a cut says nothing that the cut does not.
        const Instant expected_since = std::max(active_since, neighbour.reachable_since);
        if (adjacency == Adjacency::caught_up) {
            neighbour.seen = true;
            finding.condition = Condition::ok;
        } else if (adjacency == Adjacency::other_plan) {
            finding.condition = Condition::other_plan;
        } else if (expected_since != never && reported != Condition::failed) {
            // A start has wiped out whatever we knew of the link to it, so then there is no grace.
            const bool left_behind = now == active_since && adjacency != Adjacency::exchanged;
            const Instant due = neighbour.seen || left_behind
                                    ? now
                                    : expected_since + station_.table->timing().hello_dead_interval;
            if (due <= now) finding.condition = Condition::failed;
            if (due > now) agenda.soon(due);
        }
        if (finding.condition != reported) station_.herald.announce(finding, now, now);

        const bool lost = finding.condition == Condition::failed && adjacency != Adjacency::plain;
        station_.alarms.set({Alarm::Kind::neighbour_lost, finding.neighbour.index}, lost, now);
        station_.alarms.set({Alarm::Kind::plan_mismatch, finding.neighbour.index},
                            adjacency == Adjacency::other_plan, now);
        station_.alarms.set({Alarm::Kind::delay_below_table, finding.neighbour.index},
                            answers_too_soon(index), now);
    }
}

/// Then min-delay is no lower bound, and S(I) may come before the way is clear.
bool NeighbourWatch::answers_too_soon(lmp::NeighbourIndex neighbour) const {
    const Timetable& table = *station_.table;
    for (const lmp::ChannelIndex index : table.lmp.channels.ids()) {
        const std::optional<Duration> measured = station_.speaker.round_trip(index);
        if (table.lmp.channels[index].neighbour != neighbour || !measured) continue;
        const Duration travel = table.plan().control_channels[table.control_channels[index]].travel;
        if (*measured < 2 * travel + table.plan().nodes[table.neighbours[neighbour]].timing.processing_min)
            return true;
    }
    return false;
}

bool NeighbourWatch::accounted_for(NodeId neighbour) const {
    const auto& all = station_.table->neighbours;
    const lmp::NeighbourIndex index(std::ranges::find(all, neighbour) - all.begin());
    return station_.speaker.adjacency(index) == Adjacency::caught_up ||
           station_.view->condition(finding_about(index)) != Condition::ok;
}

NeighbourWatch::Census NeighbourWatch::census() const {
    Census census;
    for (const lmp::NeighbourIndex index : neighbours_.ids()) {
        const Adjacency adjacency = station_.speaker.adjacency(index);
        if (adjacency == Adjacency::caught_up) census.any_caught_up = true;
        if (adjacency == Adjacency::other_plan) census.any_other_plan = true;

        const bool owes_records = adjacency == Adjacency::down || adjacency == Adjacency::exchanging;
        if (owes_records && neighbours_[index].reachable_since != never) census.all_exchanged = false;
    }
    return census;
}

Finding NeighbourWatch::finding_about(lmp::NeighbourIndex index) const {
    return {.origin = station_.table->node,
            .kind = Kind::neighbour,
            .neighbour = station_.table->neighbours[index]};
}

}  // namespace relight::agent
