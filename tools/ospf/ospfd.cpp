#include "tools/ospf/ospfd.h"

#include <fmt/format.h>
#include <ifaddrs.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <cstring>
#include <memory>

#include "model/network.h"

namespace relight::ospf {
namespace {

constexpr std::uint8_t api_version = 1;
constexpr std::size_t api_header_size = 8;
constexpr std::uint8_t link_opaque_lsa = 9;
constexpr int patience_s = 10;
constexpr int most_tries_for_ports = 100;

enum MessageType : std::uint8_t {
    register_opaque_type = 1,
    sync_database = 4,
    originate_request = 5,
    delete_request = 6,
    reply = 10,
    lsa_update = 12,
    sync_router_id = 19,
    router_id_change = 20,
};

enum ReplyCode : std::int8_t {
    accepted = 0,
    no_such_interface = -1,
    no_such_area = -2,
    no_such_lsa = -3,
    type_in_use = -5,
    not_ready = -7,
};

std::string refusal(std::int8_t code) {
    switch (code) {
        case no_such_area: return "it is not in that area; see --area";
        case not_ready: return "it has no neighbour with `capability opaque`";
        default: return fmt::format("error {}", code);
    }
}

/// Connecting, accepting, sending and receiving all give up after `patience_s`.
Descriptor tcp_socket() {
    Descriptor made(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const timeval limit{.tv_sec = patience_s};
    setsockopt(made.get(), SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
    setsockopt(made.get(), SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    return made;
}

std::uint32_t host_of(const sockaddr* address) {
    return ntohl(reinterpret_cast<const sockaddr_in*>(address)->sin_addr.s_addr);
}

/// The port that it got, or 0.
std::uint16_t bind_to(const Descriptor& socket, std::uint32_t host, std::uint16_t port) {
    sockaddr_in local{.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(host)}};
    socklen_t size = sizeof local;
    auto* const generic = reinterpret_cast<sockaddr*>(&local);
    const bool bound =
        bind(socket.get(), generic, size) == 0 && getsockname(socket.get(), generic, &size) == 0;
    return bound ? ntohs(local.sin_port) : 0;
}

bool is_loopback(std::uint32_t host) {
    return host >> 24 == IN_LOOPBACKNET;
}

std::vector<std::uint32_t> own_addresses() {
    ifaddrs* first = nullptr;
    if (getifaddrs(&first) != 0) return {};
    const std::unique_ptr<ifaddrs, decltype(&freeifaddrs)> owner(first, freeifaddrs);

    std::vector<std::uint32_t> hosts;
    for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
        if (entry->ifa_addr == nullptr || entry->ifa_addr->sa_family != AF_INET) continue;
        hosts.push_back(host_of(entry->ifa_addr));
    }
    return hosts;
}

std::string cause_of_failure() {
    const bool timed_out = errno == EAGAIN || errno == EINPROGRESS;
    return timed_out ? fmt::format("no answer in {} s", patience_s) : std::strerror(errno);
}

/// For a connection that has been made, and has had no answer yet.
std::string cause_of_silence() {
    const std::string_view hint =
        errno == EAGAIN ? "; FRR 10.4 and later stay silent until `router ospf` is configured" : "";
    return cause_of_failure().append(hint);
}

}  // namespace

Ospfd::Ospfd(const model::Address& address) : address_(address) {
    connect();
    check_running();
}

void Ospfd::connect() {
    const std::uint32_t host = is_loopback(host_of(address_.data())) ? INADDR_LOOPBACK : INADDR_ANY;
    Descriptor listener;
    for (int tries = 0;; ++tries) {
        if (tries == most_tries_for_ports) fail("cannot get two ports in a row: " + cause_of_failure());
        requests_ = tcp_socket();
        listener = tcp_socket();
        const std::uint16_t port = bind_to(requests_, host, 0);
        if (port == 0 || port == UINT16_MAX) continue;
        if (bind_to(listener, host, port + 1) != 0 && listen(listener.get(), 1) == 0) break;
    }

    if (::connect(requests_.get(), address_.data(), address_.size()) != 0)
        fail(cause_of_failure() + "; it must be running, with the option -a");

    model::Address caller;
    socklen_t size = model::Address::capacity;
    notifications_ = Descriptor(accept4(listener.get(), caller.data(), &size, SOCK_CLOEXEC));
    if (!notifications_) fail("it did not call back: " + cause_of_silence());
    if (host == INADDR_ANY && !caller.same_host(address_))
        fail(fmt::format("the call back came from {}: give that address", model::to_string(caller)));
}

// The API opens before ospfd has read `router ospf`, and until then most requests would crash it. This one is
// safe, and originates nothing, as the type is not ours; but the refusal tells whether OSPF runs at the
// address.
void Ospfd::check_running() {
    const std::uint32_t host = host_of(address_.data());
    for (const std::uint32_t interface : is_loopback(host) ? own_addresses() : std::vector{host}) {
        Writer request;
        request.u32(interface).u32(0);
        request.u16(0).u8(0).u8(link_opaque_lsa).u8(default_opaque_type).u8(0).u16(0);
        request.u32(0).u32(0).u16(0).u16(lsa_header_size);
        if (ask(originate_request, request) != no_such_interface) return;
    }
    fail(is_loopback(host) ? "OSPF runs on no interface yet" : "OSPF does not run on that address");
}

std::vector<Lsa> Ospfd::lsas(Origin origin) {
    const Writer filter =
        Writer().u16(1U << (area_opaque_lsa - 1)).u8(static_cast<std::uint8_t>(origin)).u8(0);
    demand(sync_database, filter, "its database");
    // Nothing marks the last LSA, so ask for something else that comes the same way.
    demand(sync_router_id, Writer().u32(0), "its router id, which takes FRR 8.4 or later");

    Database database;
    for (;;) {
        const Message message = receive(notifications_);
        if (message.type == router_id_change && message.sequence == sequence_) return database.current();
        if (message.type != lsa_update) continue;

        Reader in(message.body);
        in.u32();
        const std::uint32_t area = in.u32();
        in.u32();
        try {
            if (std::optional<Lsa> lsa = read_lsa(in, area)) database.add(std::move(*lsa));
        } catch (const Malformed&) {
            // ospfd cuts short an LSA that is too long for its API. None of ours is.
        }
    }
}

bool Ospfd::claim(std::uint8_t opaque_type) {
    const std::int8_t code = ask(register_opaque_type, Writer().u8(area_opaque_lsa).u8(opaque_type).u16(0));
    if (code != accepted && code != type_in_use) fail("it refuses opaque LSAs: " + refusal(code));
    return code == accepted;
}

void Ospfd::originate(const Lsa& lsa) {
    if (lsa_header_size + lsa.body.size() > longest_lsa)
        throw std::length_error("an LSA is too long for ospfd");
    demand(originate_request, Writer().u32(0).u32(lsa.key.area).append(encode_lsa(lsa)),
           "an LSA in area " + model::to_string(RouterId{lsa.key.area}));
}

void Ospfd::withdraw(const LsaKey& key) {
    const std::int8_t code =
        ask(delete_request,
            Writer().u32(key.area).u8(area_opaque_lsa).u8(key.opaque_type).u16(0).u32(key.instance));
    if (code != accepted && code != no_such_lsa) fail("it refuses to withdraw an LSA: " + refusal(code));
}

std::int8_t Ospfd::ask(std::uint8_t type, const Writer& body) {
    sequence_ = sequence_ % INT32_MAX + 1;
    Writer out;
    out.u8(api_version).u8(type).u16(body.bytes().size()).u32(sequence_).append(body.bytes());
    if (send(requests_.get(), out.bytes().data(), out.bytes().size(), MSG_NOSIGNAL) !=
        std::ssize(out.bytes()))
        fail(cause_of_failure());

    const Message answer = receive(requests_);
    if (answer.type != reply || answer.sequence != sequence_ || answer.body.empty())
        fail("it answers out of turn");
    return static_cast<std::int8_t>(answer.body.front());
}

void Ospfd::demand(std::uint8_t type, const Writer& body, const std::string& subject) {
    const std::int8_t code = ask(type, body);
    if (code != accepted) fail(fmt::format("it refuses {}: {}", subject, refusal(code)));
}

Ospfd::Message Ospfd::receive(const Descriptor& channel) const {
    const Bytes header = receive_bytes(channel, api_header_size);
    Reader in(header);
    if (in.u8() != api_version) fail("it does not speak version 1 of the API");

    const std::uint8_t type = in.u8();
    const std::size_t length = in.u16();
    return {type, in.u32(), receive_bytes(channel, length)};
}

Bytes Ospfd::receive_bytes(const Descriptor& channel, std::size_t count) const {
    Bytes bytes(count);
    for (std::size_t have = 0; have < count;) {
        // ospfd sends each message by itself, and holds it back until the last one is acknowledged.
        const int on = 1;
        setsockopt(channel.get(), IPPROTO_TCP, TCP_QUICKACK, &on, sizeof on);

        const ssize_t got = recv(channel.get(), bytes.data() + have, count - have, 0);
        if (got == 0) fail("it closed the connection");
        if (got < 0) fail(sequence_ == 1 ? cause_of_silence() : cause_of_failure());
        have += got;
    }
    return bytes;
}

void Ospfd::fail(std::string_view cause) const {
    throw OspfdError(fmt::format("ospfd at {}: {}", model::to_string(address_), cause));
}

}  // namespace relight::ospf
