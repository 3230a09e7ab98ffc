// The assigned numbers of the Link TLV and its sub-TLVs.
#pragma once

#include <cstdint>

namespace relight::ospf {

inline constexpr std::uint16_t link_tlv_type = 2;
inline constexpr std::uint32_t anomalous_bit = 0x8000'0000;
inline constexpr std::uint32_t longest_delay_us = 0xff'ffff;

namespace sub_tlv {

enum Type : std::uint16_t {
    // RFC 3630.
    link_type = 1,
    link_id,
    local_addresses,
    remote_addresses,
    metric,
    max_bandwidth,
    max_reservable,
    unreserved,
    administrative_group,
    // RFC 6827.
    te_routers,
    // RFC 4203.
    identifiers,
    protection = 14,
    capability,
    srlgs,
    // RFC 7471.
    delay = 27,
};

/// Whether it is one of those above.
constexpr bool is_standard(std::uint16_t type) {
    return (type >= link_type && type <= identifiers) || (type >= protection && type <= srlgs) ||
           type == delay;
}

}  // namespace sub_tlv
}  // namespace relight::ospf
