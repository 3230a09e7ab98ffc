#include "sim-hal/colours.h"

namespace relight::plant {

void Colours::learn(const model::Network& plan, const PlanIds& ids) {
    for (const NodeId node : plan.nodes.ids()) {
        if (plan.nodes[node].converts) converters_.insert(ids.nodes[node]);
    }
    for (const LightpathId id : plan.lightpaths.ids()) {
        const model::Lightpath& lightpath = plan.lightpaths[id];
        const std::vector<Channel>& channels = lightpath.working.channels;
        if (channels.empty()) continue;
        for (const NodeId end : {lightpath.from, lightpath.to}) {
            Transponder& transponder = transponders_[{ids.lightpaths[id], ids.nodes[end]}];
            transponder.channels.insert(end == lightpath.from ? channels.front() : channels.back());
            if (lightpath.tuning != model::Tuning::fixed) transponder.any_channel = true;
        }
    }
}

bool Colours::pass(NodeId node, Client transmitter, const model::Termination& input,
                   const model::Termination& output) const {
    if (converters_.contains(node)) return true;
    const bool from_line = input.kind == model::Termination::Kind::line;
    if (output.kind == model::Termination::Kind::line)
        return from_line ? input.channel == output.channel : is_tuned_to(transmitter, output.channel);

    // Another customer's light has been handed over, whether or not this receiver can lock to it.
    if (transmitter.lightpath != output.lightpath || !from_line) return true;
    return is_tuned_to({output.lightpath, node}, input.channel);
}

bool Colours::is_tuned_to(Client client, Channel channel) const {
    const auto found = transponders_.find(client);
    return found != transponders_.end() &&
           (found->second.any_channel || found->second.channels.contains(channel));
}

}  // namespace relight::plant
