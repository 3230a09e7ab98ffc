#include "agent/shell/transport.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <system_error>
#include <utility>

#include "hal/clock.h"
#include "model/text.h"

namespace relight::agent {
namespace {

/// A flood of packets on one socket keeps the timer and the others waiting for no more than this many.
constexpr std::size_t most_per_wake_up = 16;

}  // namespace

Transport::Endpoint::Endpoint(Transport& owner, struct ev_loop* loop, int priority, UdpSocket opened)
    : transport(owner), socket(std::move(opened)), watcher(loop) {
    watcher.set<Endpoint, &Endpoint::on_ready>(this);
    ev_set_priority(static_cast<ev_io*>(&watcher), priority);
    watcher.start(socket.descriptor(), ev::READ);
}

Transport::Transport(struct ev_loop* loop, int priority, const model::NodeConfig& config, Listener& listener,
                     Log& log)
    : loop_(loop), priority_(priority), listener_(listener), log_(log), looking_(loop) {
    looking_.set<Transport, &Transport::look_for_interfaces>(this);
    peers_ = open(config);
}

std::vector<Transport::Peer> Transport::open(const model::NodeConfig& config) {
    std::vector<Peer> peers;
    peers.reserve(config.channels.size());
    for (const model::ChannelAddresses& channel : config.channels) {
        if (open(peers.emplace_back(Peer{channel}))) continue;
        const model::Address& lacking =
            channel.local.resolved().lacks_interface() ? channel.local : channel.remote;
        log_.write(
            Severity::warning,
            fmt::format("there is no interface {}: the control channel to {} stays down until there is",
                        model::quote(lacking.interface()), model::to_string(channel.remote)));
        looking_.start(1, 1);
    }
    return peers;
}

/// False if its interface does not exist yet. A socket that is open already is used again.
bool Transport::open(Peer& peer) {
    const model::Address local = peer.stated.local.resolved();
    peer.remote = peer.stated.remote.resolved();
    if (local.lacks_interface() || peer.remote.lacks_interface()) return false;
    const auto find = [&](const std::optional<model::Address>& remote) {
        return std::ranges::find_if(endpoints_, [&](const Endpoint& endpoint) {
            return endpoint.socket.local() == local && endpoint.remote == remote;
        });
    };

    auto shared = find(std::nullopt);
    if (shared == endpoints_.end()) {
        shared = endpoints_.emplace(shared, *this, loop_, priority_, UdpSocket(local));
        if (shared->socket.awaits_address()) {
            log_.write(
                Severity::warning,
                fmt::format("no interface has the address {}: its control channels stay down until one has",
                            model::to_string(local)));
        }
    }

    auto own = find(peer.remote);
    if (own == endpoints_.end()) {
        if (std::optional<UdpSocket> socket = shared->socket.connected_to(peer.remote)) {
            own = endpoints_.emplace(own, *this, loop_, priority_, std::move(*socket));
            own->remote = peer.remote;
        }
    }
    peer.connected = own != endpoints_.end();
    peer.socket = peer.connected ? &own->socket : &shared->socket;
    return true;
}

void Transport::stage(const model::NodeConfig* config) {
    try {
        staged_ = config == nullptr ? std::vector<Peer>() : open(*config);
    } catch (const std::system_error&) {
        close_unused();
        throw;
    }
    close_unused();
}

void Transport::activate() {
    peers_ = std::exchange(staged_, {});
}

void Transport::close_unused() {
    endpoints_.remove_if([this](const Endpoint& endpoint) {
        const auto needs_it = [&](const Peer& peer) {
            if (peer.socket == nullptr) return false;
            return peer.socket == &endpoint.socket ||
                   (!endpoint.remote && peer.socket->local() == endpoint.socket.local());
        };
        return std::ranges::none_of(peers_, needs_it) && std::ranges::none_of(staged_, needs_it);
    });
}

void Transport::look_for_interfaces() {
    bool all_open = true;
    for (std::vector<Peer>* peers : {&peers_, &staged_}) {
        for (Peer& peer : *peers) {
            try {
                if (peer.socket != nullptr || open(peer)) continue;
            } catch (const std::system_error& error) {
                if (failures_.allows(hal::monotonic_now())) log_.write(Severity::error, error.what());
            }
            all_open = false;
        }
    }
    if (all_open) looking_.stop();
}

void Transport::send(ControlChannelId channel, lmp::Packet packet) {
    const Peer& peer =
        *std::ranges::find(peers_, channel, [](const Peer& any) { return any.stated.channel; });
    if (peer.socket == nullptr) {
        ++counts_.unsent;
        return;
    }

    if (peer.connected ? peer.socket->send(packet) : peer.socket->send(packet, peer.remote)) {
        ++counts_.sent;
        return;
    }

    const int error = errno;
    ++counts_.unsent;
    if (!failures_.allows(hal::monotonic_now())) return;
    log_.write(Severity::warning,
               fmt::format("cannot send to {}: {} ({} unsent so far)", model::to_string(peer.remote),
                           std::strerror(error), model::counted(counts_.unsent, "packet")));
}

void Transport::read_from(Endpoint& endpoint) {
    std::array<Datagram, 2> datagrams;
    for (std::size_t taken = 0; taken < most_per_wake_up; taken += datagrams.size()) {
        const std::size_t count = endpoint.socket.receive_two(buffer_, datagrams);
        for (const Datagram& datagram : std::span(datagrams).first(count))
            deliver(endpoint.socket.local(), datagram);
        if (count < datagrams.size()) return;
    }
}

void Transport::deliver(const model::Address& local, const Datagram& datagram) {
    const Peer* peer = peer_at(peers_, local, datagram.sender);
    // A node that is about to be added calls until it is answered.
    const Peer* coming = peer_at(staged_, local, datagram.sender);
    const bool is_coming =
        coming != nullptr &&
        (peer == nullptr || (peer->remote != datagram.sender && coming->remote == datagram.sender));
    if (is_coming) return;
    if (peer == nullptr) return turn_away(datagram);

    ++counts_.received;
    listener_.on_packet(peer->stated.channel, datagram.bytes, datagram.arrived);
}

// RFC 4204 has no rule for the source port, so it matters only where two channels differ in nothing else.
const Transport::Peer* Transport::peer_at(const std::vector<Peer>& peers, const model::Address& local,
                                          const model::Address& sender) {
    const Peer* on_host = nullptr;
    int channels_to_host = 0;
    for (const Peer& peer : peers) {
        if (peer.socket == nullptr || !peer.remote.same_host(sender) || peer.socket->local() != local)
            continue;
        if (peer.remote.port() == sender.port()) return &peer;
        on_host = &peer;
        ++channels_to_host;
    }
    return channels_to_host == 1 ? on_host : nullptr;
}

void Transport::turn_away(const Datagram& datagram) {
    ++counts_.from_strangers;
    if (!strangers_.allows(datagram.arrived)) return;
    log_.write(
        Severity::warning,
        fmt::format("dropped a packet from {}, which is no control channel's remote address ({} so far)",
                    model::to_string(datagram.sender), counts_.from_strangers));
}

}  // namespace relight::agent
