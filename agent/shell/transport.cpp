#include "agent/shell/transport.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <system_error>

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
    for (const model::ChannelAddresses& channel : config.channels) open(channel);

    for (const Endpoint& endpoint : endpoints_) {
        if (!endpoint.socket.awaits_address()) continue;
        log_.write(
            Severity::warning,
            fmt::format("no interface has the address {}: its control channels stay down until one has",
                        model::to_string(endpoint.socket.local())));
    }
}

void Transport::open(const model::ChannelAddresses& channel) {
    const model::Address local = channel.local.resolved();
    const model::Address remote = channel.remote.resolved();
    if (local.lacks_interface() || remote.lacks_interface()) {
        log_.write(
            Severity::warning,
            fmt::format("there is no interface {}: the control channel to {} stays down until there is",
                        model::quote((local.lacks_interface() ? local : remote).interface()),
                        model::to_string(remote)));
        waiting_.push_back(channel);
        looking_.start(1, 1);
        return;
    }

    auto endpoint = std::ranges::find_if(
        endpoints_, [&](const Endpoint& other) { return other.socket.local() == local; });
    if (endpoint == endpoints_.end())
        endpoint = endpoints_.emplace(endpoint, *this, loop_, priority_, UdpSocket(local));

    std::optional<UdpSocket> own = endpoint->socket.connected_to(remote);
    const bool connected = own.has_value();
    if (own) endpoint = endpoints_.emplace(endpoints_.end(), *this, loop_, priority_, std::move(*own));
    peers_.push_back({channel.channel, &endpoint->socket, connected, remote});
}

void Transport::look_for_interfaces() {
    for (const model::ChannelAddresses& channel : std::exchange(waiting_, {})) {
        try {
            const bool is_there =
                !channel.local.resolved().lacks_interface() && !channel.remote.resolved().lacks_interface();
            is_there ? open(channel) : waiting_.push_back(channel);
        } catch (const std::system_error& error) {
            waiting_.push_back(channel);
            if (failures_.allows(hal::monotonic_now())) log_.write(Severity::error, error.what());
        }
    }
    if (waiting_.empty()) looking_.stop();
}

void Transport::send(ControlChannelId channel, lmp::Packet packet) {
    const auto found = std::ranges::find(peers_, channel, &Peer::channel);
    if (found == peers_.end()) {
        ++counts_.unsent;
        return;
    }

    const Peer& peer = *found;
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
    const Peer* peer = peer_at(local, datagram.sender);
    if (peer == nullptr) return turn_away(datagram);

    ++counts_.received;
    listener_.on_packet(peer->channel, datagram.bytes, datagram.arrived);
}

// RFC 4204 has no rule for the source port, so it matters only where two channels differ in nothing else.
const Transport::Peer* Transport::peer_at(const model::Address& local, const model::Address& sender) const {
    const Peer* on_host = nullptr;
    int channels_to_host = 0;
    for (const Peer& peer : peers_) {
        if (!peer.remote.same_host(sender) || peer.socket->local() != local) continue;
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
