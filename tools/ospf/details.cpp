#include "tools/ospf/details.h"

#include <algorithm>
#include <cmath>

#include "model/network_file.h"
#include "model/text_encoding.h"

namespace relight::ospf {
namespace {

constexpr std::size_t fixed_part = 32;

enum DetailFlag : std::uint8_t {
    end_a_flag = 0x01,
    km_estimated_flag = 0x02,
    channels_grow_flag = 0x04,
    converts_flag = 0x08,
    junction_flag = 0x10,
    on_globe_flag = 0x20,
};

enum DetailType : std::uint16_t {
    network_name = 1,
    link_name,
    node_name,
    neighbour_name,
    node_position,
    srlg_name,
    melg_name,
};

std::uint8_t flags_of(const Details& details) {
    return (details.is_end_a ? end_a_flag : 0) | (details.km_estimated ? km_estimated_flag : 0) |
           (details.channels_grow ? channels_grow_flag : 0) | (details.converts ? converts_flag : 0) |
           (details.junction ? junction_flag : 0) | (details.on_globe ? on_globe_flag : 0);
}

void set_flags(Details& details, std::uint8_t flags) {
    details.is_end_a = (flags & end_a_flag) != 0;
    details.km_estimated = (flags & km_estimated_flag) != 0;
    details.channels_grow = (flags & channels_grow_flag) != 0;
    details.converts = (flags & converts_flag) != 0;
    details.junction = (flags & junction_flag) != 0;
    details.on_globe = (flags & on_globe_flag) != 0;
}

/// All that is left.
std::string read_name(Reader in) {
    const Packet bytes = in.bytes(in.remaining());
    std::string name(bytes.begin(), bytes.end());
    if (name.size() > model::longest_name) throw Malformed("a name is too long");
    if (!model::is_utf8(name)) throw Malformed("a name is not UTF-8");
    return name;
}

std::pair<double, double> read_position(Reader in, bool on_globe) {
    const auto x = std::bit_cast<double>(in.u64());
    const auto y = std::bit_cast<double>(in.u64());
    const bool exists =
        on_globe ? std::abs(x) <= 180 && std::abs(y) <= 90 : std::isfinite(x) && std::isfinite(y);
    if (!exists) throw Malformed("a node's position is out of range");
    return {x, y};
}

void read_srlg_name(Reader in, Details& details) {
    const std::uint32_t id = in.u32();
    const auto type = static_cast<model::SrlgType>(in.u8());
    details.srlgs[id] = {read_name(in), type <= model::SrlgType::region ? type : model::SrlgType::untyped};
}

void read_melg_name(Reader in, Details& details) {
    const std::uint64_t id = in.u64();
    details.melgs[id] = read_name(in);
}

void read_detail(const Tlv& tlv, Details& details) {
    switch (tlv.type) {
        case network_name: details.network = read_name(Reader(tlv.value)); break;
        case link_name: details.link = read_name(Reader(tlv.value)); break;
        case node_name: details.node = read_name(Reader(tlv.value)); break;
        case neighbour_name: details.neighbour = read_name(Reader(tlv.value)); break;
        case node_position: details.position = read_position(tlv.sized(16), details.on_globe); break;
        case srlg_name: read_srlg_name(tlv.sized(5, 1), details); break;
        case melg_name: read_melg_name(tlv.sized(8, 1), details); break;
        default: break;
    }
}

}  // namespace

std::string_view to_string(Condition condition) {
    switch (condition) {
        case Condition::up: return "up";
        case Condition::recovering: return "recovering";
        case Condition::unknown: return "unknown";
        case Condition::degraded: return "degraded";
        case Condition::failed: break;
    }
    return "failed";
}

Writer encode_details(const Details& details) {
    Writer out;
    out.u8(static_cast<std::uint8_t>(details.condition)).u8(flags_of(details)).u16(details.channels);
    out.f32(details.channel_bandwidth).f64(details.km);
    out.u32(details.link_risk).u32(details.node_risk).u64(static_cast<std::uint64_t>(details.plan));

    const auto add_name = [&out](DetailType type, const std::string& name) {
        if (!name.empty()) out.tlv(type, Writer().text(name));
    };
    add_name(network_name, details.network);
    add_name(link_name, details.link);
    add_name(node_name, details.node);
    add_name(neighbour_name, details.neighbour);

    if (details.position)
        out.tlv(node_position, Writer().f64(details.position->first).f64(details.position->second));
    for (const auto& [id, label] : details.srlgs)
        out.tlv(srlg_name, Writer().u32(id).u8(static_cast<std::uint8_t>(label.type)).text(label.name));
    for (const auto& [id, name] : details.melgs) out.tlv(melg_name, Writer().u64(id).text(name));
    return out;
}

Details decode_details(const Tlv& tlv) {
    Reader in = tlv.sized(fixed_part, 1);
    Details details;
    // A condition that a later release adds is taken for the worst.
    details.condition = std::min(Condition{in.u8()}, Condition::failed);
    set_flags(details, in.u8());
    details.channels = in.u16();
    details.channel_bandwidth = read_bandwidth(in);

    details.km = std::bit_cast<double>(in.u64());
    if (!(details.km >= 0 && details.km <= model::longest_span_km))
        throw Malformed("a link's length is out of range");
    details.link_risk = in.u32();
    details.node_risk = in.u32();
    details.plan = Digest{in.u64()};

    for (const Tlv& detail : split_tlvs(in.bytes(in.remaining()))) read_detail(detail, details);
    return details;
}

}  // namespace relight::ospf
