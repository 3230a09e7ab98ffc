// An LMP neighbour that does only what a test tells it to. It is written from RFC 4204, and shares no code
// with lmp/.
#pragma once

#include <sys/socket.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "model/descriptor.h"

namespace relight::test::rfc4204 {

using Words = std::vector<std::uint32_t>;

/// Section 12.
enum Type : std::uint8_t {
    Config = 1,
    ConfigAck = 2,
    ConfigNack = 3,
    Hello = 4,
    BeginVerify = 5,
    BeginVerifyNack = 7,
    LinkSummary = 14,
    LinkSummaryAck = 15,
    LinkSummaryNack = 16,
    ChannelStatus = 17,
    ChannelStatusAck = 18,
    ChannelStatusRequest = 19,
    ChannelStatusResponse = 20,
};

enum Flags : std::uint8_t { NoFlags = 0, ControlChannelDown = 0x01, Restart = 0x02 };

/// Section 13: the C-Type in the high byte and the class in the low one, as on the wire.
enum Kind : std::uint16_t {
    LOCAL_CCID = 0x0101,
    REMOTE_CCID = 0x0201,
    LOCAL_NODE_ID = 0x0102,
    REMOTE_NODE_ID = 0x0202,
    LOCAL_LINK_ID = 0x0503,
    MESSAGE_ID = 0x0105,
    MESSAGE_ID_ACK = 0x0205,
    CONFIG = 0x0106,
    HELLO = 0x0107,
    BEGIN_VERIFY = 0x0108,
    TE_LINK = 0x030b,
    DATA_LINK = 0x030c,
    CHANNEL_STATUS = 0x030d,
    CHANNEL_STATUS_REQUEST = 0x030e,
    BEGIN_VERIFY_ERROR = 0x0114,
    LINK_SUMMARY_ERROR = 0x0214,
};

struct Object {
    std::uint16_t kind = 0;
    Words body;
    bool negotiable = false;

    bool operator==(const Object&) const = default;
};

using Objects = std::vector<Object>;

struct Message {
    std::uint8_t type = 0;
    Objects objects;
    std::uint8_t flags = NoFlags;

    /// Of the first object of this kind. Throws if there is none.
    Words body(Kind kind) const;
    std::uint32_t value(Kind kind) const { return body(kind).at(0); }
};

class Peer {
public:
    /// Listens on a free port of `host`, a loopback address. It calls `idle` while it waits.
    Peer(const std::string& host, std::function<void()> idle);

    /// With their ports. The agent's is free when the peer is made.
    std::string address() const { return text_of(local_); }
    std::string agent_address() const { return text_of(agent_); }

    void send(const Message& message) const;

    /// The next message of a type, and with these flags at least; others are passed over. Throws if none
    /// comes.
    Message expect(Type type, Flags flags = NoFlags);

    /// All that has come and not been read.
    std::vector<Message> drain();

private:
    std::optional<Message> receive();
    std::string text_of(const sockaddr_storage& address) const;

    std::string host_;
    std::function<void()> idle_;
    sockaddr_storage local_{};
    sockaddr_storage agent_{};
    Descriptor socket_;
};

/// Whether this machine has the address.
bool can_listen_on(const std::string& host);

}  // namespace relight::test::rfc4204
