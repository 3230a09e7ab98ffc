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
Refusal highest_request(const ListedFlow& flow, const View& view) {
    const Health working = view.health(flow.working);
    const auto is_at_least = [&](Condition condition) {
        return [&view, condition](const model::Segment& segment) {
            return view.health(segment.route).at_least(condition);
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
    return std::max(by_signal, rank_of(view.standing(flow.lightpath).verb));
}

/// What would be decided with one more finding. Its clock is the latest.
std::vector<Decision> decisions_with(const Catalogue& catalogue, View view, std::optional<Finding> finding) {
    if (finding) {
        finding->clock = UINT64_MAX;
        view.apply(*finding, {});
    }
    std::vector<Decision> decisions;
    decide(catalogue, view, decisions);
    return decisions;
}

model::Selection selection_in(const std::vector<Decision>& decisions, FlowId flow) {
    const auto found = std::ranges::lower_bound(decisions, flow, {}, &Decision::flow);
    return found != decisions.end() && found->flow == flow ? found->placement.selection : model::Selection();
}

/// Hops from which the same segments are chosen again: those with trouble, or else all that are led round.
std::uint64_t hops_to_freeze(const ListedFlow& flow, const View& view, const model::Selection& selection) {
    std::uint64_t led_round = 0;
    std::uint64_t troubled = 0;
    for (const std::size_t index : selection) {
        for (std::size_t hop = flow.segments[index].first; hop < flow.segments[index].last; ++hop) {
            led_round |= Standing::bit_of(hop);
            if (view.health(flow.working, hop).condition != Condition::ok) troubled |= Standing::bit_of(hop);
        }
    }
    return troubled != 0 ? troubled : led_round;
}

Refusal rule_on_lightpath(const Catalogue& catalogue, const View& view, Verb verb, Finding& finding) {
    if (verb == Verb::clear)
        return view.condition(finding) == Condition::ok ? Refusal::nothing_in_force : Refusal::none;

    const std::vector<FlowId>& ids = catalogue.flows_of(finding.lightpath);
    if (ids.empty() || catalogue.flows()[ids.front()].segments.empty()) return Refusal::no_protection_route;
    const ListedFlow& flow = catalogue.flows()[ids.front()];
    const Refusal highest = highest_request(flow, view);
    if (highest >= rank_of(verb)) return highest;

    Standing standing{verb};
    if (verb == Verb::freeze) {
        standing.hops =
            hops_to_freeze(flow, view, selection_in(decisions_with(catalogue, view, {}), ids.front()));
    }
    finding.condition = Condition::commanded;
    finding.argument = standing.argument();
    if (verb != Verb::force && verb != Verb::manual) return Refusal::none;

    const std::vector<Decision> decisions = decisions_with(catalogue, view, finding);
    const auto moves = [&](FlowId id) { return !selection_in(decisions, id).empty(); };
    return std::ranges::all_of(ids, moves) ? Refusal::none : Refusal::no_free_spare;
}

std::uint32_t lightpaths_left_on(const Catalogue& catalogue, const View& view, const Finding& drain) {
    const std::vector<Decision> decisions = decisions_with(catalogue, view, drain);
    std::set<LightpathId> left;
    for (const FlowId id : catalogue.flows_over(drain.link)) {
        const ListedFlow& flow = catalogue.flows()[id];
        const std::size_t hop =
            std::ranges::find(flow.working.links, drain.link) - flow.working.links.begin();
        const auto leads_round = [&](std::size_t index) { return flow.segments[index].covers(hop); };
        if (std::ranges::none_of(selection_in(decisions, id), leads_round)) left.insert(flow.lightpath);
    }
    for (const Decision& decision : decisions) {
        const ListedFlow& flow = catalogue.flows()[decision.flow];
        for (const std::size_t index : decision.placement.selection) {
            if (std::ranges::count(flow.segments[index].route.links, drain.link) > 0)
                left.insert(flow.lightpath);
        }
    }
    return left.size();
}

void rule_on_link(const Timetable& table, const View& view, Ruling& ruling) {
    auto& [answer, finding] = ruling;
    if (answer.command.verb == Verb::exercise) {
        finding.kind = Kind::drill;
        finding.condition = Condition::commanded;
        if (!view.entries().empty()) answer.refusal = Refusal::network_not_sound;
        return;
    }

    finding.kind = Kind::drain;
    if (answer.command.verb == Verb::drain) {
        finding.condition = Condition::commanded;
        answer.detail = lightpaths_left_on(*table.catalogue, view, finding);
        return;
    }
    if (view.condition(finding) != Condition::ok) return;

    Finding theirs = finding;
    theirs.origin = table.plan().links[finding.link].other_end(table.node);
    answer.refusal =
        view.condition(theirs) == Condition::ok ? Refusal::nothing_in_force : Refusal::other_node;
    answer.detail = theirs.origin.index;
}

}  // namespace

Ruling rule_on(const Timetable& table, const View& view, Command command) {
    Ruling ruling{.answer = {command}, .finding = {.origin = table.node}};
    const NodeId addressee = addressee_of(table.plan(), command);
    const bool ours = command.is_for_link() ? table.plan().links[LinkId(command.subject)].ends_at(table.node)
                                            : addressee == table.node;
    if (!ours) {
        ruling.answer = {command, Refusal::other_node, addressee.index};
    } else if (command.is_for_link()) {
        ruling.finding.link = LinkId(command.subject);
        rule_on_link(table, view, ruling);
    } else {
        ruling.finding.kind = Kind::lightpath;
        ruling.finding.lightpath = LightpathId(command.subject);
        ruling.answer.refusal = rule_on_lightpath(*table.catalogue, view, command.verb, ruling.finding);
    }
    return ruling;
}

}  // namespace relight::agent
