// Authentication of one control channel's packets, by a trailer after the LMP message. docs/security.md
// has the reasoning.
//
// A sender numbers its packets within a session, whose id is random. A receiver trusts one session at a
// time, and takes each of its numbers once. It moves to another session only on a packet that echoes its
// current challenge, and then draws a new challenge. So neither end needs a clock, or memory of an earlier
// run.
#pragma once

#include <array>
#include <bitset>

#include "lmp/codec.h"
#include "lmp/keyring.h"
#include "model/time.h"

namespace relight::lmp {

struct Trailer {
    static constexpr std::size_t mac_size = 16;
    static constexpr std::size_t size = object_header_size + 36 + mac_size;

    std::uint32_t key = 0;
    std::uint64_t session = 0;
    std::uint64_t number = 0;
    std::uint64_t challenge = 0;
    /// The receiver's challenge, as the sender knows it.
    std::uint64_t echo = 0;

    /// From the end of a datagram.
    static std::optional<Trailer> find(Packet datagram);
};

/// Which packet numbers have been taken.
class ReplayWindow {
public:
    /// How far behind the newest a packet may arrive.
    static constexpr std::size_t width = 1024;

    /// Counts everything up to `number` as taken.
    void reset(std::uint64_t number);
    bool is_fresh(std::uint64_t number) const;
    void take(std::uint64_t number);
    std::uint64_t newest() const { return newest_; }

private:
    std::uint64_t newest_ = 0;
    /// By distance behind the newest.
    std::bitset<width> taken_;
};

class Authenticator {
public:
    enum class Verdict {
        genuine,
        /// Genuine, and the first of a session. Its sender may still need proof of ours.
        new_session,
        /// Rightly signed, in a session that may be over.
        unproven,
        no_trailer,
        unknown_key,
        forged,
        replayed,
    };

    Authenticator(RouterId local, RouterId remote);

    /// Appends the trailer to a finished message. It echoes `challenge`, or else that of the trusted session.
    void sign(Writer& message, const Key& key, std::optional<std::uint64_t> challenge = std::nullopt);

    Verdict check(Packet datagram, const Keyring& keys);

    /// Whether to answer an unproven session now. Each has a limit of its own, so that replays of an old one
    /// cannot use up the answers that a restarted neighbour needs.
    bool may_answer(std::uint64_t session, Instant now);

private:
    struct Answer {
        std::uint64_t session = 0;
        Instant at = long_ago;
    };

    RouterId local_;
    RouterId remote_;
    std::uint64_t session_;
    std::uint64_t challenge_;
    std::uint64_t sent_ = 0;

    std::optional<std::uint64_t> trusted_;
    std::uint64_t their_challenge_ = 0;
    ReplayWindow window_;
    std::array<Answer, 8> answers_;
};

/// From the system's source of randomness.
Key generate_key(std::uint32_t id);

}  // namespace relight::lmp
