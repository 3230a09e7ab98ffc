// Opaque LSAs of area scope (RFC 5250), and a database that keeps the newest of each.
#pragma once

#include <map>
#include <optional>

#include "model/ids.h"
#include "tools/ospf/tlv.h"

namespace relight::ospf {

inline constexpr std::uint8_t area_opaque_lsa = 10;
inline constexpr std::size_t lsa_header_size = 20;
inline constexpr std::uint16_t max_age = 3600;
inline constexpr std::uint8_t standard_opaque_type = 1;
/// From RFC 5250's private range, because ospfd keeps type 1 for itself.
inline constexpr std::uint8_t default_opaque_type = 250;

/// With its header. It fits one Ethernet frame, and the 1,500 bytes that ospfd 8.4 has room for.
inline constexpr std::size_t longest_lsa = 1400;

/// Two ends of the most links that a network may have.
inline constexpr std::size_t most_lsas = 200'000;

struct LsaKey {
    std::uint32_t area = 0;
    RouterId router{};
    std::uint8_t opaque_type = default_opaque_type;
    /// 24 bits.
    std::uint32_t instance = 0;

    auto operator<=>(const LsaKey&) const = default;
};

/// `LSA 250.0.0.1 of router 192.0.2.1`.
std::string describe(const LsaKey& key);

struct Lsa {
    LsaKey key;
    Bytes body;
    std::uint16_t age = 0;
    std::int32_t sequence = INT32_MIN + 1;
    /// As it was read.
    std::uint16_t checksum = 0;

    bool is_withdrawn() const { return age >= max_age; }
};

/// With its header and checksum.
Bytes encode_lsa(const Lsa& lsa);

/// Takes an LSA from the front of `in`; empty if it is of another LS type. Throws Malformed, and then leaves
/// `in` at the next LSA, if that can be found, or else at its end.
std::optional<Lsa> read_lsa(Reader& in, std::uint32_t area);

class Database {
public:
    /// Keeps it if it is the newest that has been seen. Throws model::InputError past `most_lsas`.
    void add(Lsa lsa);

    /// All but those that were withdrawn, in the order of their keys.
    std::vector<Lsa> current() const;

private:
    std::map<LsaKey, Lsa> lsas_;
};

}  // namespace relight::ospf
