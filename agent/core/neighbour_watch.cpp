#include "agent/core/neighbour_watch.h"

#include <algorithm>

#include "agent/core/grounds.h"

namespace relight::agent {

using lmp::Adjacency;

NeighbourWatch::NeighbourWatch(const NodeContext& context)
    : context_(context),
      neighbours_(context.table->neighbours.size()),
      media_(context.table->lmp.channels.size(), Medium::there) {}

void NeighbourWatch::set_medium(ControlChannelId channel, Medium medium, Instant now) {
    const lmp::ChannelIndex index = context_.table->index_of(channel);
    if (std::exchange(media_[index], medium) == medium) return;

    const auto& channels = context_.table->lmp.channels;
    bool reachable = false;
    for (const lmp::ChannelIndex other : channels.ids()) {
        if (channels[other].neighbour == channels[index].neighbour && media_[other] == Medium::there)
            reachable = true;
    }
    Neighbour& neighbour = neighbours_[channels[index].neighbour];
    if (!reachable) neighbour = {.reachable_since = never};
    if (reachable) neighbour.reachable_since = std::min(neighbour.reachable_since, now);

    context_.speaker.set_available(index, medium != Medium::gone, now);
}

void NeighbourWatch::on_new_plan(const lmp::Renumbering& renumbering, Instant now) {
    renumbering.carry(neighbours_, [](lmp::NeighbourIndex) { return Neighbour{.reachable_since = never}; });
    renumbering.carry(media_, [](lmp::ChannelIndex) { return Medium::there; });

    // A new neighbour has as long to answer as one whose fibres have just come back.
    const auto& channels = context_.table->lmp.channels;
    for (const lmp::NeighbourIndex index : neighbours_.ids()) {
        bool reachable = false;
        for (const lmp::ChannelIndex channel : channels.ids())
            reachable =
                reachable || (channels[channel].neighbour == index && media_[channel] == Medium::there);
        Neighbour& neighbour = neighbours_[index];
        if (!reachable) neighbour = {.reachable_since = never};
        if (reachable) neighbour.reachable_since = std::min(neighbour.reachable_since, now);
    }
}

bool NeighbourWatch::is_heard_over(LinkId link) const {
    const model::Link& span = context_.table->plan().links[link];
    if (!span.control_channel) return false;
    const lmp::ChannelIndex channel = context_.table->index_of(*span.control_channel);
    return media_[channel] == Medium::probed && context_.speaker.is_up(channel);
}

/// Whether the neighbour has said of every link with a control channel to it that it has failed, for a reason
/// that no monitor here can show. It has then taken those channels down.
bool NeighbourWatch::has_withdrawn(lmp::NeighbourIndex neighbour) const {
    const ProtectionTable& table = *context_.table;
    for (const lmp::ChannelIndex index : table.lmp.channels.ids()) {
        if (table.lmp.channels[index].neighbour != neighbour || media_[index] != Medium::there) continue;
        const std::optional<LinkId> link = table.plan().control_channels[table.control_channels[index]].link;
        const FaultDatabase::Entry* said =
            link ? context_.database->find({.origin = table.neighbours[neighbour], .link = *link}) : nullptr;
        if (said == nullptr || said->record.condition != Condition::failed || said->record.argument == 0)
            return false;
    }
    return neighbours_[neighbour].reachable_since != never;
}

void NeighbourWatch::review(Instant active_since, Instant now, NextDeadline& deadline) {
    for (const lmp::NeighbourIndex index : neighbours_.ids()) {
        Neighbour& neighbour = neighbours_[index];
        const Adjacency adjacency = context_.speaker.adjacency(index);
        if (context_.table->lmp.neighbours[index].plain) {
            review_plain(index, active_since, now, deadline);
            continue;
        }

        FaultRecord record = record_about(index);
        const Condition reported = record.condition = context_.database->condition(record);

        // The silence of a neighbour behind a cut says nothing that the cut does not.
        if (adjacency != Adjacency::caught_up && has_withdrawn(index)) {
            neighbour = {.reachable_since = now, .withdrawn = true};
        } else if (std::exchange(neighbour.withdrawn, false)) {
            neighbour.reachable_since = std::max(neighbour.reachable_since, now);
        }
        const Instant expected_since =
            neighbour.withdrawn ? never : std::max(active_since, neighbour.reachable_since);
        if (adjacency == Adjacency::caught_up) {
            neighbour.seen = true;
            record.condition = Condition::ok;
        } else if (adjacency == Adjacency::other_plan) {
            record.condition = Condition::other_plan;
        } else if (expected_since != never && reported != Condition::failed) {
            // A start has wiped out whatever we knew of the link to it, so then there is no grace.
            const bool left_behind = now == active_since && adjacency != Adjacency::exchanged;
            const Instant due = neighbour.seen || left_behind
                                    ? now
                                    : expected_since + context_.table->timing().hello_dead_interval;
            if (due <= now) record.condition = Condition::failed;
            if (due > now) deadline.soon(due);
        }
        // One that runs the plan that we have only staged never catches up with us, and yet it is not lost.
        const bool is_ahead =
            record.condition == Condition::failed && context_.speaker.runs_expected_plan(index);
        if (is_ahead) record.condition = Condition::other_plan;
        if (record.condition != reported) context_.originator.originate(record, now, now);

        const bool lost = record.condition == Condition::failed && adjacency != Adjacency::plain;
        context_.alarms.set({Alarm::Kind::neighbour_lost, record.neighbour.index}, lost, now);
        context_.alarms.set({Alarm::Kind::plan_mismatch, record.neighbour.index},
                            adjacency == Adjacency::other_plan || is_ahead, now);
        context_.alarms.set({Alarm::Kind::delay_below_table, record.neighbour.index}, answers_too_soon(index),
                            now);
    }
}

/// Nothing is counted on from it, so the network need not hear of its loss.
void NeighbourWatch::review_plain(lmp::NeighbourIndex index, Instant active_since, Instant now,
                                  NextDeadline& deadline) {
    Neighbour& neighbour = neighbours_[index];
    const bool is_up = context_.speaker.adjacency(index) != Adjacency::down;
    neighbour.seen = neighbour.seen || is_up;

    const Instant expected_since = std::max(active_since, neighbour.reachable_since);
    const Duration grace = neighbour.seen ? 0us : context_.table->timing().hello_dead_interval;
    const Instant due = is_up || expected_since == never ? never : expected_since + grace;
    if (due > now) deadline.later(due);
    context_.alarms.set({Alarm::Kind::neighbour_lost, context_.table->neighbours[index].index}, due <= now,
                        now);
}

bool NeighbourWatch::is_plain(NodeId neighbour) const {
    const lmp::NeighbourIndex index = index_of(neighbour);
    return context_.table->lmp.neighbours[index].plain ||
           context_.speaker.adjacency(index) == Adjacency::plain;
}

bool NeighbourWatch::is_up(NodeId neighbour) const {
    return context_.speaker.adjacency(index_of(neighbour)) != Adjacency::down;
}

/// Then min-delay is no lower bound, and S(I) may come before the way is clear.
bool NeighbourWatch::answers_too_soon(lmp::NeighbourIndex neighbour) const {
    const ProtectionTable& table = *context_.table;
    for (const lmp::ChannelIndex index : table.lmp.channels.ids()) {
        const std::optional<Duration> measured = context_.speaker.round_trip(index);
        if (table.lmp.channels[index].neighbour != neighbour || !measured) continue;
        const Duration travel = table.plan().control_channels[table.control_channels[index]].travel;
        if (*measured < 2 * travel + table.plan().nodes[table.neighbours[neighbour]].timing.processing_min)
            return true;
    }
    return false;
}

bool NeighbourWatch::accounted_for(NodeId neighbour) const {
    const lmp::NeighbourIndex index = index_of(neighbour);
    return context_.speaker.adjacency(index) == Adjacency::caught_up || has_withdrawn(index) ||
           context_.table->lmp.neighbours[index].plain ||
           context_.database->condition(record_about(index)) != Condition::ok;
}

NeighbourWatch::Census NeighbourWatch::census() const {
    // With no agent next to it there is nobody to catch up with.
    const auto& settings = context_.table->lmp.neighbours;
    Census census{.any_caught_up =
                      !settings.empty() && std::ranges::all_of(settings, &lmp::NeighbourSettings::plain)};
    for (const lmp::NeighbourIndex index : neighbours_.ids()) {
        if (settings[index].plain) continue;
        const Adjacency adjacency = context_.speaker.adjacency(index);
        if (adjacency == Adjacency::caught_up) census.any_caught_up = true;
        if (adjacency >= Adjacency::exchanged || adjacency == Adjacency::plain) census.any_exchanged = true;
        if (adjacency == Adjacency::other_plan) census.any_other_plan = true;

        const bool owes_records = adjacency == Adjacency::down || adjacency == Adjacency::exchanging;
        if (owes_records && neighbours_[index].reachable_since != never) census.all_exchanged = false;
    }
    return census;
}

lmp::NeighbourIndex NeighbourWatch::index_of(NodeId neighbour) const {
    const auto& all = context_.table->neighbours;
    return lmp::NeighbourIndex(std::ranges::find(all, neighbour) - all.begin());
}

FaultRecord NeighbourWatch::record_about(lmp::NeighbourIndex index) const {
    return {.origin = context_.table->node,
            .kind = Kind::neighbour,
            .neighbour = context_.table->neighbours[index]};
}

}  // namespace relight::agent
