#include "agent/shell/udp.h"

#include <netinet/ip.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <system_error>

#include "hal/clock.h"

namespace relight::agent {
namespace {

/// The system may grant less.
constexpr int buffer_bytes = 2 << 20;

/// Being interrupted between the two readings can only make it larger, and so an arrival later.
std::chrono::nanoseconds clock_offset() {
    const std::chrono::nanoseconds wall = hal::read_clock(CLOCK_REALTIME);
    return hal::read_clock(CLOCK_MONOTONIC) - wall;
}

void set_option(const Descriptor& socket, int level, int name, int value) {
    setsockopt(socket.get(), level, name, &value, sizeof value);
}

[[noreturn]] void cannot_listen(const model::Address& local) {
    const int error = errno;
    std::string what = "cannot listen on UDP " + model::to_string(local);
    if (error == EACCES) what += ", which takes CAP_NET_BIND_SERVICE";
    throw std::system_error(error, std::generic_category(), what);
}

Descriptor open_socket(const model::Address& local) {
    Descriptor made(socket(local.family(), SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!made) cannot_listen(local);

    set_option(made, SOL_SOCKET, SO_TIMESTAMPNS, 1);
    set_option(made, SOL_SOCKET, SO_RCVBUF, buffer_bytes);
    set_option(made, SOL_SOCKET, SO_SNDBUF, buffer_bytes);
    if (local.is_ipv6()) {
        set_option(made, IPPROTO_IPV6, IPV6_V6ONLY, 1);
        set_option(made, IPPROTO_IPV6, IPV6_TCLASS, IPTOS_CLASS_CS6);
    } else {
        set_option(made, IPPROTO_IP, IP_TOS, IPTOS_CLASS_CS6);
    }
    return made;
}

/// On a connected socket, an ICMP error about an earlier packet fails the next call, whichever it is.
template <typename Call>
ssize_t past_earlier_error(const Call& call) {
    const ssize_t result = call();
    return result < 0 && errno != EAGAIN ? call() : result;
}

}  // namespace

UdpSocket::UdpSocket(Descriptor socket, const model::Address& local)
    : socket_(std::move(socket)), local_(local), offset_when_empty_(clock_offset()) {}

UdpSocket::UdpSocket(const model::Address& local) : UdpSocket(open_socket(local), local) {
    // An agent must be able to start while a fibre, and with it an interface, is down.
    if (bind(socket_.get(), local.data(), local.size()) != 0) {
        if (errno != EADDRNOTAVAIL) cannot_listen(local);
        awaits_address_ = true;
        set_option(socket_, IPPROTO_IP, IP_FREEBIND, 1);
        if (bind(socket_.get(), local.data(), local.size()) != 0) cannot_listen(local);
    }

    socklen_t size = model::Address::capacity;
    getsockname(socket_.get(), local_.data(), &size);
}

std::optional<UdpSocket> UdpSocket::connected_to(const model::Address& remote) const {
    // Connecting would fix the source address to that of the present route.
    if (local_.is_wildcard()) return std::nullopt;
    UdpSocket second(open_socket(local_), local_);

    // The address is open to sharing only for this moment, so that a second agent is still refused it.
    const auto share = [&](bool on) {
        set_option(socket_, SOL_SOCKET, SO_REUSEADDR, on);
        set_option(second.socket_, SOL_SOCKET, SO_REUSEADDR, on);
    };
    share(true);
    const bool bound = bind(second.descriptor(), local_.data(), local_.size()) == 0;
    share(false);

    if (!bound || connect(second.descriptor(), remote.data(), remote.size()) != 0) return std::nullopt;
    return second;
}

template <std::size_t most>
std::size_t UdpSocket::receive_into(std::span<std::uint8_t> buffer, std::array<Datagram, most>& datagrams) {
    struct Rooms {
        iovec bytes;
        alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec))> stamp;
    };
    std::array<Rooms, most> rooms;
    std::array<mmsghdr, most> messages;
    const std::size_t share = buffer.size() / most;
    for (std::size_t slot = 0; slot < most; ++slot) {
        rooms[slot].bytes = {.iov_base = &buffer[slot * share], .iov_len = share};
        messages[slot].msg_hdr = {.msg_name = datagrams[slot].sender.data(),
                                  .msg_namelen = model::Address::capacity,
                                  .msg_iov = &rooms[slot].bytes,
                                  .msg_iovlen = 1,
                                  .msg_control = rooms[slot].stamp.data(),
                                  .msg_controllen = rooms[slot].stamp.size()};
    }

    const ssize_t result =
        past_earlier_error([&] { return recvmmsg(socket_.get(), messages.data(), most, 0, nullptr); });
    const std::size_t count = std::max<ssize_t>(result, 0);
    for (std::size_t slot = 0; slot < count; ++slot) {
        datagrams[slot].bytes = buffer.subspan(slot * share, messages[slot].msg_len);
        datagrams[slot].arrived = arrival(messages[slot].msg_hdr);
    }
    if (count < most) offset_when_empty_ = clock_offset();
    return count;
}

std::optional<Datagram> UdpSocket::receive(std::span<std::uint8_t> buffer) {
    std::array<Datagram, 1> datagram;
    return receive_into(buffer, datagram) == 1 ? std::optional(datagram.front()) : std::nullopt;
}

std::size_t UdpSocket::receive_two(std::span<std::uint8_t> buffer, std::array<Datagram, 2>& datagrams) {
    return receive_into(buffer, datagrams);
}

// The kernel stamps on the wall clock, which may have been stepped before the stamp or after. Of the two
// readings the later is taken: a late time-of-notification delays S(I), and an early one would be unsafe.
Instant UdpSocket::arrival(const msghdr& message) const {
    const cmsghdr* const header = CMSG_FIRSTHDR(&message);
    if (header == nullptr || header->cmsg_level != SOL_SOCKET || header->cmsg_type != SCM_TIMESTAMPNS)
        return hal::monotonic_now();

    timespec stamp{};
    std::memcpy(&stamp, CMSG_DATA(header), sizeof stamp);
    const auto wall = std::chrono::seconds(stamp.tv_sec) + std::chrono::nanoseconds(stamp.tv_nsec);
    const auto arrived = wall + std::max(clock_offset(), offset_when_empty_);
    return std::min(Instant(std::chrono::ceil<Duration>(arrived)), hal::monotonic_now());
}

bool UdpSocket::send(std::span<const std::uint8_t> bytes, const model::Address& receiver) const {
    return sendto(socket_.get(), bytes.data(), bytes.size(), 0, receiver.data(), receiver.size()) >= 0;
}

bool UdpSocket::send(std::span<const std::uint8_t> bytes) const {
    return past_earlier_error([&] { return ::send(socket_.get(), bytes.data(), bytes.size(), 0); }) >= 0;
}

}  // namespace relight::agent
