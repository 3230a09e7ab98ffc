// A lab's control channels. Both agents of a channel send to its socket here; the plant holds each packet for
// the fibre's delay, or loses it, and the relay sends it on.
//
// Every agent and every channel has a loopback address of its own, and all use one port. The relay holds that
// port on 127.0.0.1, so no other lab is given it, and an agent that restarts finds its address free.
#pragma once

#include <ev++.h>

#include <deque>

#include "agent/shell/udp.h"
#include "sim-hal/server.h"
#include "tools/lab/capture.h"

namespace relight::lab {

class Relay {
public:
    /// `capture` may be null.
    Relay(struct ev_loop* loop, const model::Network& plan, plant::Server& server, Capture* capture);

    const model::Address& address_of(NodeId node) const { return agents_[node]; }
    const model::Address& address_of(ControlChannelId channel) const {
        return channels_[channel.index].socket.local();
    }

    /// The plan has more nodes or control channels.
    void grow();

    void deliver(ControlChannelId channel, NodeId receiver, plant::Packet packet) const;

private:
    struct Junction {
        Junction(Relay& owner, struct ev_loop* loop, ControlChannelId channel, const model::Address& address);
        void on_ready() { relay.read_from(*this); }

        Relay& relay;
        ControlChannelId id;
        agent::UdpSocket socket;
        ev::io watcher;
    };

    void read_from(Junction& junction);

    struct ev_loop* loop_;
    const model::Network& plan_;
    plant::Server& server_;
    Capture* capture_;
    agent::UdpSocket reservation_;
    Table<NodeId, model::Address> agents_;
    std::deque<Junction> channels_;
    std::vector<std::uint8_t> buffer_;
};

}  // namespace relight::lab
