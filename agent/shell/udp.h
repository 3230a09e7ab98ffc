#pragma once

#include <sys/socket.h>

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "model/address.h"
#include "model/descriptor.h"
#include "model/time.h"

namespace relight::agent {

/// Room for any UDP datagram.
inline constexpr std::size_t largest_datagram = 65536;

struct Datagram {
    std::span<const std::uint8_t> bytes;
    model::Address sender;
    /// By the kernel's stamp.
    Instant arrived;
};

/// A socket that never blocks, and sends with the network-control DSCP.
class UdpSocket {
public:
    /// Port 0 takes a free one. Throws std::system_error.
    explicit UdpSocket(const model::Address& local);

    /// A second socket on this one's address, which takes over the packets of one remote address and port.
    /// The kernel keeps its route, and gives it a queue that others cannot fill. Empty if there is no route
    /// yet, or the address is a wildcard.
    std::optional<UdpSocket> connected_to(const model::Address& remote) const;

    int descriptor() const { return socket_.get(); }
    const model::Address& local() const { return local_; }

    /// Whether no interface had the address when the socket was made. It works once one has.
    bool awaits_address() const { return awaits_address_; }

    std::optional<Datagram> receive(std::span<std::uint8_t> buffer);

    /// Gives each datagram half of the buffer, and returns how many it read. One alone tells that the socket
    /// is now empty, which would otherwise take another system call.
    std::size_t receive_two(std::span<std::uint8_t> buffer, std::array<Datagram, 2>& datagrams);

    /// False, with errno set, if it did not go out.
    bool send(std::span<const std::uint8_t> bytes, const model::Address& receiver) const;
    /// The same, for a socket from `connected_to`.
    bool send(std::span<const std::uint8_t> bytes) const;

private:
    UdpSocket(Descriptor socket, const model::Address& local);

    template <std::size_t most>
    std::size_t receive_into(std::span<std::uint8_t> buffer, std::array<Datagram, most>& datagrams);
    Instant arrival(const msghdr& message) const;

    Descriptor socket_;
    model::Address local_;
    bool awaits_address_ = false;
    /// The monotonic clock less the wall clock, when the socket was last found empty.
    std::chrono::nanoseconds offset_when_empty_;
};

}  // namespace relight::agent
