// Relight's own sub-TLV: what a network file says of a link, and no standard carries. docs/ospf.md has the
// layout.
#pragma once

#include <map>
#include <optional>

#include "model/network.h"
#include "tools/ospf/tlv.h"

namespace relight::ospf {

/// From best to worst. The numbers are on the wire.
enum class Condition : std::uint8_t { up, recovering, unknown, degraded, failed };

constexpr bool is_in_service(Condition condition) {
    return condition <= Condition::recovering;
}

std::string_view to_string(Condition condition);

struct SrlgLabel {
    std::string name;
    model::SrlgType type = model::SrlgType::untyped;

    bool operator==(const SrlgLabel&) const = default;
};

struct Details {
    Condition condition = Condition::up;
    Digest plan{};
    std::string network;

    std::string link;
    /// The SRLG that stands for this link alone.
    std::uint32_t link_risk = 0;
    double km = 0;
    bool km_estimated = false;
    std::uint16_t channels = 0;
    bool channels_grow = false;
    float channel_bandwidth = 0;

    /// The end that advertises.
    std::string node;
    /// The SRLG that stands for that node, in the lists of sharable bandwidth.
    std::uint32_t node_risk = 0;
    bool is_end_a = false;
    bool converts = false;
    bool junction = false;
    std::optional<std::pair<double, double>> position;
    bool on_globe = false;
    std::string neighbour;

    std::map<std::uint32_t, SrlgLabel> srlgs;
    std::map<std::uint64_t, std::string> melgs;

    bool operator==(const Details&) const = default;
};

Writer encode_details(const Details& details);

/// Throws Malformed.
Details decode_details(const Tlv& tlv);

}  // namespace relight::ospf
