#include "agent/shell/interlock_form.h"

#include <fmt/format.h>

#include "model/text.h"

namespace relight::agent {

void fill(control::Grant& row, const model::Network& plan, NodeId node, const model::NodePorts& ports,
          const GrantStatus& grant) {
    const model::Link& link = plan.links[ports[grant.line].link];
    row.set_link(link.name);
    row.set_channel(ports[grant.line].channel);
    row.set_from(plan.nodes[grant.leaves ? node : link.other_end(node)].name);
    row.set_to(plan.nodes[grant.leaves ? link.other_end(node) : node].name);
    row.set_state(std::string(grant.state));
    if (grant.holder) row.set_lightpath(plan.lightpaths[*grant.holder].name);
}

void fill(control::Wait& row, const model::Network& plan, NodeId node, const model::NodePorts& ports,
          const WaitStatus& wait) {
    row.set_lightpath(plan.lightpaths[wait.lightpath].name);
    row.set_to(plan.nodes[wait.receiver].name);

    const model::Termination& port =
        ports[wait.wait == Wait::grant ? wait.connection.in : wait.connection.out];
    const std::string channel = model::describe(plan, port);
    const auto neighbour = [&] {
        return model::quote(plan.nodes[plan.links[port.link].other_end(node)].name);
    };
    const auto say = [&](const char* name, const std::string& text) {
        row.set_waits_for(name);
        row.set_text(text);
    };
    switch (wait.wait) {
        case Wait::nothing:
        case Wait::start_time: return say("start_time", "its start time has not come");
        case Wait::agent:
            if (!wait.unreachable) return say("agent", "an agent on the route holds another plan");
            return say("agent", fmt::format("the agent of {} cannot be reached",
                                            model::quote(plan.nodes[*wait.unreachable].name)));
        case Wait::grant: return say("grant", fmt::format("{} has not granted {}", neighbour(), channel));
        case Wait::return_of_grant:
            return say("return", fmt::format("{} has not returned {}", neighbour(), channel));
        case Wait::release: return say("release", "other light is not confirmed gone from " + channel);
        case Wait::melg:
            return say("melg", "not every end has consented to the use of the MELG of " + channel);
    }
}

}  // namespace relight::agent
