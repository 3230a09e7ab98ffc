// Mutually exclusive link groups, as draft-beeram-ccamp-melg-02 section 6 lays them out.
#pragma once

#include <array>

#include "tools/ospf/tlv.h"

namespace relight::ospf {

/// A virtual link has these, even if it is in no group.
struct Melgs {
    /// The U bit.
    bool uncommitted = false;
    std::vector<std::uint64_t> ids;

    bool operator==(const Melgs&) const = default;
};

/// The value of OSPF's sub-TLV.
Writer encode_melgs(const Melgs& melgs);

/// Throws Malformed.
Melgs decode_melgs(Packet value);

struct IsisMelgs {
    std::array<std::uint8_t, 6> system_id{};
    std::uint8_t pseudonode = 0;
    /// Whether `local` and `remote` are IPv4 addresses, or else link identifiers.
    bool numbered = false;
    std::uint32_t local = 0;
    std::uint32_t remote = 0;
    Melgs melgs;

    bool operator==(const IsisMelgs&) const = default;
};

/// As many TLVs as it takes: an IS-IS TLV has room for 29 groups. The draft leaves `type` open.
Bytes encode_isis_melgs(const IsisMelgs& link, std::uint8_t type);

/// One entry for each link that a run of IS-IS TLVs speaks of. Throws Malformed.
std::vector<IsisMelgs> decode_isis_melgs(Packet tlvs, std::uint8_t type);

}  // namespace relight::ospf
