#pragma once

#include <ev++.h>

#include <array>
#include <list>
#include <optional>
#include <vector>

#include "agent/shell/log.h"
#include "agent/shell/udp.h"
#include "lmp/speaker.h"
#include "model/node_file.h"

namespace relight::agent {

/// A node's control channels over UDP: a socket for each local address, and beside it a connected one for
/// each channel that has a route at the start. What does not come from a channel's remote address is counted
/// and dropped.
class Transport {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        virtual void on_packet(ControlChannelId channel, lmp::Packet packet, Instant arrived) = 0;
    };

    struct Counts {
        std::uint64_t received = 0;
        std::uint64_t sent = 0;
        std::uint64_t unsent = 0;
        std::uint64_t from_strangers = 0;
    };

    /// Throws std::system_error.
    Transport(struct ev_loop* loop, int priority, const model::NodeConfig& config, Listener& listener,
              Log& log);

    /// Opens what the channels of a staged plan need, or with null lets go of that. Throws std::system_error,
    /// and then changes nothing.
    void stage(const model::NodeConfig* config);
    /// The staged channels take the place of the present ones.
    void activate();
    /// Closes the sockets that no channel needs any more. It must not be called from `Listener::on_packet`.
    void close_unused();

    void send(ControlChannelId channel, lmp::Packet packet);

    const Counts& counts() const { return counts_; }

private:
    struct Endpoint {
        Endpoint(Transport& owner, struct ev_loop* loop, int priority, UdpSocket opened);
        void on_ready() { transport.read_from(*this); }

        Transport& transport;
        UdpSocket socket;
        /// Of a connected one.
        std::optional<model::Address> remote;
        ev::io watcher;
    };

    struct Peer {
        model::ChannelAddresses stated;
        /// Null while the channel's interface does not exist.
        const UdpSocket* socket = nullptr;
        bool connected = false;
        model::Address remote;
    };

    std::vector<Peer> open(const model::NodeConfig& config);
    bool open(Peer& peer);
    void look_for_interfaces();
    void read_from(Endpoint& endpoint);
    void deliver(const model::Address& local, const Datagram& datagram);
    static const Peer* peer_at(const std::vector<Peer>& peers, const model::Address& local,
                               const model::Address& sender);
    void turn_away(const Datagram& datagram);

    struct ev_loop* loop_;
    int priority_;
    Listener& listener_;
    Log& log_;
    std::list<Endpoint> endpoints_;
    std::vector<Peer> peers_;
    std::vector<Peer> staged_;
    ev::timer looking_;
    Counts counts_;
    Throttle strangers_;
    Throttle failures_;
    /// Not cleared, so that only the pages that packets have needed are resident.
    std::array<std::uint8_t, 2 * largest_datagram> buffer_;
};

}  // namespace relight::agent
