#include "tools/ospf/situation.h"

#include <unordered_map>

#include "agent/shell/control.pb.h"
#include "model/ports.h"

namespace relight::ospf {
namespace {

void connect_route(const model::Route& route, Situation& situation) {
    for (std::size_t hop = 0; hop < route.links.size(); ++hop)
        situation[route.links[hop]].connected.insert(route.channels[hop]);
}

Condition condition_named(const std::string& name) {
    if (name == "recovering") return Condition::recovering;
    return name == "degraded" ? Condition::degraded : Condition::failed;
}

/// Every command but a lockout may keep a lightpath on protection, as a fault of its channels would.
void add_moved_lightpath(const control::Fault& command, const model::Network& plan, Situation& situation) {
    if (command.command() == "lockout") return;

    const model::Route& working = plan.lightpaths[plan.lightpath_named(command.subject())].working;
    for (std::size_t hop = 0; hop < working.links.size(); ++hop)
        situation[working.links[hop]].shunned.insert(working.channels[hop]);
}

/// A lost control channel is no fault of the light, and is passed over.
void add_faults(const control::Reply& reply, const model::Network& plan, Situation& situation) {
    for (const control::Fault& fault : reply.faults()) {
        if (fault.kind() == "link" || fault.kind() == "drain") {
            Condition& condition = situation[plan.link_named(fault.subject())].condition;
            condition = std::max(condition, condition_named(fault.condition()));
        } else if (fault.kind() == "channel") {
            situation[plan.link_named(fault.subject())].shunned.insert(fault.channel());
        } else if (fault.kind() == "lightpath") {
            add_moved_lightpath(fault, plan, situation);
        }
    }
}

void add_connections(const control::Reply& reply, const model::Network& plan, NodeId node,
                     Situation& situation) {
    const model::NodePorts ports(plan, node);
    std::unordered_map<std::string, model::Termination> lines;
    for (const model::Termination& port : ports.all()) {
        if (port.kind == model::Termination::Kind::line) lines.emplace(describe(plan, port), port);
    }

    for (const control::CrossConnect& connection : reply.cross_connects()) {
        for (const std::string& port : {connection.in(), connection.out()}) {
            const auto line = lines.find(port);
            if (line != lines.end()) situation[line->second.link].connected.insert(line->second.channel);
        }
    }
}

}  // namespace

Situation situation_at_rest(const model::Network& plan) {
    Situation situation(plan.links.size());
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        connect_route(lightpath.working, situation);
        if (lightpath.scheme != model::Scheme::one_plus_one) continue;
        for (const model::Route& route : lightpath.protection) connect_route(route, situation);
    }
    return situation;
}

Situation situation_from(const control::Reply& reply, const model::Network& plan, NodeId node) {
    Situation situation(plan.links.size());
    add_faults(reply, plan, situation);
    add_connections(reply, plan, node, situation);
    return situation;
}

}  // namespace relight::ospf
