#include "tests/wire/peer.h"

#include <arpa/inet.h>
#include <netdb.h>

#include <stdexcept>

#include "tests/support/process.h"

namespace relight::test::rfc4204 {
namespace {

constexpr std::uint32_t version_1 = 0x1000'0000;
constexpr std::uint32_t n_bit = 0x8000'0000;

void demand(bool condition, const std::string& otherwise) {
    if (!condition) throw std::runtime_error(otherwise);
}

/// Empty if it cannot be bound.
Descriptor bind_free_port(const std::string& host, sockaddr_storage& bound) {
    const addrinfo hints{.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_DGRAM};
    addrinfo* found = nullptr;
    if (getaddrinfo(host.c_str(), "0", &hints, &found) != 0) return {};

    Descriptor socket(::socket(found->ai_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    socklen_t size = sizeof bound;
    const bool done = bind(socket.get(), found->ai_addr, found->ai_addrlen) == 0 &&
                      getsockname(socket.get(), reinterpret_cast<sockaddr*>(&bound), &size) == 0;
    freeaddrinfo(found);
    return done ? std::move(socket) : Descriptor();
}

/// Sections 12.1 and 12.2.
Words encode(const Message& message) {
    Words words{version_1 | message.flags << 8 | message.type, 0};
    for (const Object& object : message.objects) {
        const auto length = static_cast<std::uint32_t>(4 + 4 * object.body.size());
        words.push_back((object.negotiable ? n_bit : 0) | std::uint32_t{object.kind} << 16 | length);
        words.insert(words.end(), object.body.begin(), object.body.end());
    }
    words[1] = static_cast<std::uint32_t>(4 * words.size()) << 16;
    return words;
}

Message decode(const Words& words) {
    demand(words.size() >= 2 && (words[0] & 0xffff'0000) == version_1, "the header is not of version 1");
    demand(words[1] == 4 * words.size() << 16, "the length is not that of the datagram");

    Message message{static_cast<std::uint8_t>(words[0]), {}, static_cast<std::uint8_t>(words[0] >> 8)};
    for (auto header = words.begin() + 2; header != words.end();) {
        const std::ptrdiff_t length = *header & 0xffff;
        demand(length >= 4 && length % 4 == 0 && length / 4 <= words.end() - header,
               "an object's length is wrong");
        const auto kind = static_cast<std::uint16_t>((*header & ~n_bit) >> 16);
        message.objects.push_back({kind, Words(header + 1, header + length / 4), (*header & n_bit) != 0});
        header += length / 4;
    }
    return message;
}

}  // namespace

Words Message::body(Kind kind) const {
    for (const Object& object : objects) {
        if (object.kind == kind) return object.body;
    }
    throw std::runtime_error("message type " + std::to_string(type) + " lacks object " +
                             std::to_string(kind));
}

Peer::Peer(const std::string& host, std::function<void()> idle)
    : host_(host), idle_(std::move(idle)), socket_(bind_free_port(host, local_)) {
    demand(socket_ && bind_free_port(host, agent_), "cannot listen on " + host);
}

std::string Peer::text_of(const sockaddr_storage& address) const {
    // The port is at the same place in both families.
    const std::string port = std::to_string(ntohs(reinterpret_cast<const sockaddr_in&>(address).sin_port));
    return address.ss_family == AF_INET6 ? "[" + host_ + "]:" + port : host_ + ":" + port;
}

void Peer::send(const Message& message) const {
    Words words = encode(message);
    for (std::uint32_t& word : words) word = htonl(word);
    const auto* to = reinterpret_cast<const sockaddr*>(&agent_);
    demand(sendto(socket_.get(), words.data(), 4 * words.size(), 0, to, sizeof agent_) > 0, "cannot send");
}

std::optional<Message> Peer::receive() {
    Words words(16384);
    const ssize_t size = recv(socket_.get(), words.data(), 4 * words.size(), 0);
    if (size < 0) return std::nullopt;

    demand(size % 4 == 0, "a datagram is no whole number of words");
    words.resize(size / 4);
    for (std::uint32_t& word : words) word = ntohl(word);
    return decode(words);
}

Message Peer::expect(Type type, Flags flags) {
    std::optional<Message> message;
    const auto has_come = [&] {
        idle_();
        while ((message = receive())) {
            if (message->type == type && (message->flags & flags) == flags) return true;
        }
        return false;
    };
    demand(eventually(has_come), "no message of type " + std::to_string(type) + " came");
    return *message;
}

std::vector<Message> Peer::drain() {
    std::vector<Message> messages;
    while (const std::optional<Message> message = receive()) messages.push_back(*message);
    return messages;
}

bool can_listen_on(const std::string& host) {
    sockaddr_storage bound{};
    return static_cast<bool>(bind_free_port(host, bound));
}

}  // namespace relight::test::rfc4204
