// The colour of light. A laser sends one channel, a multiplexer passes only that of its port, and a receiver
// takes only its own. Mirrors change no colour; a node that converts does.
#pragma once

#include <map>
#include <set>

#include "model/ports.h"
#include "sim-hal/port_map.h"
#include "sim-hal/referee.h"

namespace relight::plant {

class Colours {
public:
    /// Tunes each transponder to its working route.
    /// Where a later plan has another channel, the operator is taken to retune when that plan needs it.
    void learn(const model::Network& plan, const PlanIds& ids);

    /// Whether the light of `transmitter` that enters a node at `input` gets through `output`.
    bool pass(NodeId node, Client transmitter, const model::Termination& input,
              const model::Termination& output) const;

private:
    struct Transponder {
        std::set<Channel> channels;
        bool any_channel = false;
    };

    bool is_tuned_to(Client client, Channel channel) const;

    std::set<NodeId> converters_;
    std::map<Client, Transponder> transponders_;
};

}  // namespace relight::plant
