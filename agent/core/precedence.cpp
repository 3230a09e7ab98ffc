#include "agent/core/precedence.h"

#include <algorithm>
#include <set>

namespace relight::agent {
namespace {

using Verb = Command::Verb;

Refusal rank_of(Verb verb) {
    switch (verb) {
        case Verb::lockout: return Refusal::lockout;
        case Verb::force: return Refusal::forced_switch;
        case Verb::manual: return Refusal::manual_switch;
        case Verb::freeze: return Refusal::freeze;
        default: return Refusal::none;
    }
}

/// The highest request that a flow is under.
Refusal highest_request(const ListedFlow& flow, const FaultDatabase& database) {
    const Health working = database.health(flow.working);
    const auto is_at_least = [&](Condition condition) {
        return [&database, condition](const model::Segment& segment) {
            return database.health(segment.route).at_least(condition);
        };
    };

    Refusal by_signal = Refusal::none;
    if (working.at_least(Condition::recovering)) by_signal = Refusal::wait_to_restore;
    if (working.at_least(Condition::commanded) ||
        std::ranges::all_of(flow.segments, is_at_least(Condition::commanded))) {
        by_signal = Refusal::signal_degrade;
    }
    if (working.at_least(Condition::failed)) by_signal = Refusal::signal_fail;
    if (std::ranges::all_of(flow.segments, is_at_least(Condition::failed)))
        by_signal = Refusal::protection_failed;
    return std::max(by_signal, rank_of(database.in_force(flow.lightpath).verb));
}

/// What would be decided with one more record. Its clock is the latest.
std::vector<Decision> decisions_with(const PlanIndex& plan_index, FaultDatabase database,
                                     std::optional<FaultRecord> record) {
    if (record) {
        record->clock = UINT64_MAX;
        database.apply(*record, {});
    }
    std::vector<Decision> decisions;
    decide(plan_index, database, decisions);
    return decisions;
}

model::Selection selection_in(const std::vector<Decision>& decisions, FlowId flow) {
    const auto found = std::ranges::lower_bound(decisions, flow, {}, &Decision::flow);
    return found != decisions.end() && found->flow == flow ? found->placement.selection : model::Selection();
}

/// Hops from which the same segments are chosen again: those with trouble, or else all that are led round.
std::uint64_t hops_to_freeze(const ListedFlow& flow, const FaultDatabase& database,
                             const model::Selection& selection) {
    std::uint64_t led_round = 0;
    std::uint64_t troubled = 0;
    for (const std::size_t index : selection) {
        for (std::size_t hop = flow.segments[index].first; hop < flow.segments[index].last; ++hop) {
            led_round |= CommandInForce::bit_of(hop);
            if (database.health(flow.working, hop).condition != Condition::ok)
                troubled |= CommandInForce::bit_of(hop);
        }
    }
    return troubled != 0 ? troubled : led_round;
}

Refusal check_lightpath_command(const PlanIndex& plan_index, const FaultDatabase& database, Verb verb,
                                FaultRecord& record) {
    if (verb == Verb::clear)
        return database.condition(record) == Condition::ok ? Refusal::nothing_in_force : Refusal::none;

    const std::vector<FlowId>& ids = plan_index.flows_of(record.lightpath);
    if (ids.empty() || plan_index.flows()[ids.front()].segments.empty()) return Refusal::no_protection_route;
    const ListedFlow& flow = plan_index.flows()[ids.front()];
    const Refusal highest = highest_request(flow, database);
    if (highest >= rank_of(verb)) return highest;

    CommandInForce in_force{verb};
    if (verb == Verb::freeze) {
        in_force.hops = hops_to_freeze(flow, database,
                                       selection_in(decisions_with(plan_index, database, {}), ids.front()));
    }
    record.condition = Condition::commanded;
    record.argument = in_force.argument();
    if (verb != Verb::force && verb != Verb::manual) return Refusal::none;

    const std::vector<Decision> decisions = decisions_with(plan_index, database, record);
    const auto moves = [&](FlowId id) { return !selection_in(decisions, id).empty(); };
    return std::ranges::all_of(ids, moves) ? Refusal::none : Refusal::no_free_spare;
}

std::uint32_t lightpaths_left_on(const PlanIndex& plan_index, const FaultDatabase& database,
                                 const FaultRecord& drain) {
    const std::vector<Decision> decisions = decisions_with(plan_index, database, drain);
    std::set<LightpathId> left;
    for (const FlowId id : plan_index.flows_over(drain.link)) {
        const ListedFlow& flow = plan_index.flows()[id];
        const std::size_t hop =
            std::ranges::find(flow.working.links, drain.link) - flow.working.links.begin();
        const auto leads_round = [&](std::size_t index) { return flow.segments[index].covers(hop); };
        if (std::ranges::none_of(selection_in(decisions, id), leads_round)) left.insert(flow.lightpath);
    }
    for (const Decision& decision : decisions) {
        const ListedFlow& flow = plan_index.flows()[decision.flow];
        for (const std::size_t index : decision.placement.selection) {
            if (std::ranges::count(flow.segments[index].route.links, drain.link) > 0)
                left.insert(flow.lightpath);
        }
    }
    return left.size();
}

void check_link_command(const ProtectionTable& table, const FaultDatabase& database, Acceptance& acceptance) {
    auto& [answer, record] = acceptance;
    if (answer.command.verb == Verb::exercise) {
        record.kind = Kind::exercise;
        record.condition = Condition::commanded;
        if (!database.entries().empty()) answer.refusal = Refusal::network_not_sound;
        return;
    }

    record.kind = Kind::drain;
    if (answer.command.verb == Verb::drain) {
        record.condition = Condition::commanded;
        answer.detail = lightpaths_left_on(*table.plan_index, database, record);
        return;
    }
    if (database.condition(record) != Condition::ok) return;

    FaultRecord theirs = record;
    theirs.origin = table.plan().links[record.link].other_end(table.node);
    answer.refusal =
        database.condition(theirs) == Condition::ok ? Refusal::nothing_in_force : Refusal::other_node;
    answer.detail = theirs.origin.index;
}

/// A node that would have to switch for a command to do what it is meant to, and cannot.
std::optional<NodeId> node_in_the_way(const ProtectionTable& table, const FaultDatabase& database, Verb verb,
                                      const FaultRecord& record) {
    const bool sends_away = verb == Verb::force || verb == Verb::manual || verb == Verb::drain;
    const Table<NodeId, bool> reachable =
        sends_away ? database.reachable_from(table.node) : Table<NodeId, bool>();
    if (!database.any_fabric_trouble() && reachable.empty()) return std::nullopt;

    FaultDatabase sound = database;
    for (const FaultDatabase::Entry& entry : database.entries()) {
        if (entry.record.kind == Kind::fabric)
            sound.apply({.origin = entry.record.origin, .kind = Kind::fabric}, {});
    }
    const PlanIndex& index = *table.plan_index;
    const std::vector<Decision> before = decisions_with(index, database, {});
    const std::vector<Decision> after = decisions_with(index, database, record);
    const std::vector<Decision> meant = decisions_with(index, sound, record);

    for (const FlowId id :
         record.kind == Kind::drain ? index.flows_over(record.link) : index.flows_of(record.lightpath)) {
        const ListedFlow& flow = index.flows()[id];
        const model::Selection had = selection_in(before, id);
        model::Selection gets = selection_in(after, id);
        if (gets.empty() && sends_away) gets = selection_in(meant, id);

        for (std::size_t segment = 0; segment < flow.segments.size(); ++segment) {
            const bool takes = std::ranges::count(gets, segment) > 0;
            if (takes == (std::ranges::count(had, segment) > 0)) continue;
            const model::Segment& moved = flow.segments[segment];
            for (const NodeId node : flow.switching_nodes(moved)) {
                const bool moves = takes || node == moved.head() || node == moved.tail();
                // A sick fabric does not bar the way back, which may be the way out of the trouble.
                if (sends_away && takes && database.fabric_of(node) != Condition::ok) return node;
                const bool is_lost =
                    database.lost_fabric_of(node) != nullptr || (!reachable.empty() && !reachable[node]);
                if (moves && is_lost) return node;
            }
        }
    }
    return std::nullopt;
}

}  // namespace

Acceptance check_command(const ProtectionTable& table, const FaultDatabase& database, Command command) {
    Acceptance acceptance{.answer = {command}, .record = {.origin = table.node}};
    const NodeId addressee = addressee_of(table.plan(), command);
    const bool ours = command.is_for_link() ? table.plan().links[LinkId(command.subject)].ends_at(table.node)
                                            : addressee == table.node;
    if (!ours) {
        acceptance.answer = {command, Refusal::other_node, addressee.index};
    } else if (command.is_for_link()) {
        acceptance.record.link = LinkId(command.subject);
        check_link_command(table, database, acceptance);
    } else {
        acceptance.record.kind = Kind::lightpath;
        acceptance.record.lightpath = LightpathId(command.subject);
        acceptance.answer.refusal =
            check_lightpath_command(*table.plan_index, database, command.verb, acceptance.record);
    }

    // A lockout is never refused for this, so that an operator can always have a lightpath back.
    const Refusal refusal = acceptance.answer.refusal;
    const bool moves_light =
        command.verb != Verb::lockout && command.verb != Verb::freeze && command.verb != Verb::exercise;
    if (moves_light && (refusal == Refusal::none || refusal == Refusal::no_free_spare)) {
        if (const std::optional<NodeId> node =
                node_in_the_way(table, database, command.verb, acceptance.record))
            acceptance.answer = {command, Refusal::cannot_switch, node->index};
    }
    return acceptance;
}

}  // namespace relight::agent
