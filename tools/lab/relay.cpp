#include "tools/lab/relay.h"

#include <fmt/format.h>

namespace relight::lab {
namespace {

constexpr unsigned first_agent_block = 1;
constexpr unsigned first_channel_block = 2;
constexpr int most_per_wake_up = 64;

/// 127.BLOCK.0.1 for index 0, and so on.
model::Address loopback(unsigned block, std::uint32_t index, std::uint16_t port) {
    const std::uint32_t host = (block << 16) + index + 1;
    return *model::Address::parse(fmt::format("127.{}.{}.{}", host >> 16, (host >> 8) & 255, host & 255),
                                  port);
}

}  // namespace

Relay::Junction::Junction(Relay& owner, struct ev_loop* loop, ControlChannelId channel,
                          const model::Address& address)
    : relay(owner), id(channel), socket(address), watcher(loop) {
    watcher.set<Junction, &Junction::on_ready>(this);
    watcher.start(socket.descriptor(), ev::READ);
}

Relay::Relay(struct ev_loop* loop, const model::Network& plan, plant::Server& server, Capture* capture)
    : loop_(loop),
      plan_(plan),
      server_(server),
      capture_(capture),
      reservation_(loopback(0, 0, 0)),
      buffer_(agent::largest_datagram) {
    grow();
}

void Relay::grow() {
    const std::uint16_t port = reservation_.local().port();
    while (agents_.size() < plan_.nodes.size())
        agents_.add(loopback(first_agent_block, agents_.size(), port));
    while (channels_.size() < plan_.control_channels.size()) {
        const ControlChannelId channel(channels_.size());
        channels_.emplace_back(*this, loop_, channel, loopback(first_channel_block, channel.index, port));
    }
}

void Relay::deliver(ControlChannelId channel, NodeId receiver, plant::Packet packet) const {
    channels_[channel.index].socket.send(packet, agents_[receiver]);
}

void Relay::read_from(Junction& junction) {
    const model::ControlChannel& channel = plan_.control_channels[junction.id];
    for (int count = 0; count < most_per_wake_up; ++count) {
        const std::optional<agent::Datagram> datagram = junction.socket.receive(buffer_);
        if (!datagram) return;

        const NodeId sender = datagram->sender.same_host(agents_[channel.a]) ? channel.a : channel.b;
        if (!datagram->sender.same_host(agents_[sender])) continue;

        // On loopback, the kernel's stamp of its arrival is when the agent sent it.
        std::vector<std::uint8_t> packet(datagram->bytes.begin(), datagram->bytes.end());
        server_.post(datagram->arrived, [this, id = junction.id, sender,
                                         packet = std::move(packet)](Instant at) {
            server_.plant().send_packet(id, sender, packet, at);
            if (capture_ == nullptr) return;
            capture_->add(agents_[sender], agents_[plan_.control_channels[id].other_end(sender)], packet, at);
        });
    }
}

}  // namespace relight::lab
