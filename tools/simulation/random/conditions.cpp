#include "tools/simulation/random/conditions.h"

#include <algorithm>

namespace relight::random {
namespace {

using scenario::InjectedEvent;
using scenario::Recording;

template <typename Kind>
const Kind* impairment_in(const InjectedEvent& injected) {
    return std::get_if<Kind>(std::get_if<plant::Impairment>(&injected.action));
}

bool is_on_routes(const model::Lightpath& lightpath, NodeId node) {
    const auto passes = [node](const model::Route& route) {
        return std::ranges::count(route.nodes, node) > 0;
    };
    return passes(lightpath.working) || std::ranges::any_of(lightpath.protection, passes);
}

/// The plan allows for one lost packet in a recovery.
bool beyond_bounds(const plant::PacketTrouble& trouble) {
    return (trouble.loss > 0 && trouble.loss_spacing < 200ms) || trouble.delay > 0us || trouble.jitter > 0us;
}

bool beyond_bounds(const plant::MirrorBehaviour& behaviour) {
    return behaviour.kind != plant::MirrorBehaviour::Kind::normal || behaviour.slowest > 1;
}

/// Whether a setting that was beyond the bounds held at some time from `from` to `until`.
template <typename Setting, typename Concerns>
bool was_beyond_bounds(const Recording& recording, Instant from, Instant until, const Concerns& concerns) {
    bool beyond = false;
    for (const InjectedEvent& injected : recording.injections) {
        const auto* setting = impairment_in<Setting>(injected);
        if (setting == nullptr || injected.at > until || !concerns(*setting)) continue;
        beyond = beyond_bounds(*setting) || (beyond && injected.at > from);
    }
    return beyond;
}

Instant next_caught_up(const Recording& recording, NodeId node, Instant after) {
    for (const auto& [noted_by, event] : recording.events) {
        if (noted_by == node && event.at > after && std::holds_alternative<agent::CaughtUp>(event.what))
            return event.at;
    }
    return never;
}

}  // namespace

std::optional<Breach> breach_at(const model::Network& plan, const Recording& recording,
                                const report::Misconnection& misconnection) {
    // What was decided while the conditions did not hold takes a while to be put right.
    const Duration aftermath = plan.timing.hello_dead_interval + plan.timing.hello_interval;
    const Instant at = recording.start + misconnection.from;
    // The routes of a plan that is no longer there could have run anywhere.
    const bool plan_changed = std::ranges::any_of(recording.injections, [](const InjectedEvent& injected) {
        return std::holds_alternative<scenario::Stage>(injected.action);
    });
    const auto is_involved = [&](NodeId node) {
        return plan_changed || is_on_routes(plan.lightpaths[misconnection.receiver.lightpath], node) ||
               is_on_routes(plan.lightpaths[misconnection.transmitter.lightpath], node);
    };

    for (const NodeId node : plan.nodes.ids()) {
        const auto is_its = [node](const plant::MirrorBehaviour& behaviour) {
            return behaviour.node == node;
        };
        if (is_involved(node) &&
            was_beyond_bounds<plant::MirrorBehaviour>(recording, at - 2 * aftermath, at, is_its)) {
            return Breach::mirrors;
        }
    }
    if (was_beyond_bounds<plant::PacketTrouble>(recording, at - aftermath, at,
                                                [](const auto&) { return true; })) {
        return Breach::packets;
    }

    for (const InjectedEvent& injected : recording.injections) {
        // An agent that goes down with its node has no text of its own, and its death is seen as a fault.
        const auto* power = std::get_if<scenario::AgentPower>(&injected.action);
        if (power == nullptr || power->on || injected.text.empty() || injected.at > at) continue;
        if (at <= injected.at + aftermath) return Breach::agent;
        if (is_involved(power->node) &&
            at - plan.timing.bound <= next_caught_up(recording, power->node, injected.at)) {
            return Breach::agent;
        }
    }
    return std::nullopt;
}

bool is_rough(const Recording& recording) {
    return std::ranges::any_of(recording.injections, [](const InjectedEvent& injected) {
        const auto* power = std::get_if<scenario::AgentPower>(&injected.action);
        const auto* packets = impairment_in<plant::PacketTrouble>(injected);
        const auto* mirrors = impairment_in<plant::MirrorBehaviour>(injected);
        return (power != nullptr && !power->on && !injected.text.empty()) ||
               (packets != nullptr && beyond_bounds(*packets)) ||
               (mirrors != nullptr && beyond_bounds(*mirrors));
    });
}

}  // namespace relight::random
