#include "tools/ospf/melg.h"

#include <fmt/format.h>

#include <algorithm>

namespace relight::ospf {
namespace {

/// The draft calls it bit 1, and draws it as the least significant.
constexpr std::uint16_t uncommitted_bit = 0x0001;
constexpr std::uint8_t numbered_bit = 0x01;
constexpr std::ptrdiff_t most_in_isis_tlv = (UINT8_MAX - 20) / 8;

IsisMelgs decode_isis_value(Packet value) {
    IsisMelgs link;
    Reader in(value);
    std::ranges::copy(in.bytes(link.system_id.size()), link.system_id.begin());
    link.pseudonode = in.u8();
    link.numbered = (in.u8() & numbered_bit) != 0;
    link.local = in.u32();
    link.remote = in.u32();
    link.melgs = decode_melgs(in.bytes(in.remaining()));
    return link;
}

bool is_same_link(IsisMelgs one, const IsisMelgs& other) {
    one.melgs = other.melgs;
    return one == other;
}

}  // namespace

Writer encode_melgs(const Melgs& melgs) {
    Writer out;
    out.u16(melgs.uncommitted ? uncommitted_bit : 0).u16(melgs.ids.size());
    for (const std::uint64_t id : melgs.ids) out.u64(id);
    return out;
}

Melgs decode_melgs(Packet value) {
    Reader in(value);
    Melgs melgs{.uncommitted = (in.u16() & uncommitted_bit) != 0};
    const std::size_t count = in.u16();
    if (value.size() != 4 + 8 * count)
        throw Malformed(fmt::format("a list of {} MELGs cannot be {} bytes long", count, value.size()));

    while (in.remaining() > 0) melgs.ids.push_back(in.u64());
    return melgs;
}

Bytes encode_isis_melgs(const IsisMelgs& link, std::uint8_t type) {
    Writer out;
    auto next = link.melgs.ids.begin();
    do {
        const auto end = next + std::min(most_in_isis_tlv, link.melgs.ids.end() - next);
        Writer value;
        value.append(link.system_id).u8(link.pseudonode).u8(link.numbered ? numbered_bit : 0);
        value.u32(link.local).u32(link.remote);
        value.append(encode_melgs({link.melgs.uncommitted, {next, end}}).bytes());

        out.u8(type).u8(value.bytes().size()).append(value.bytes());
        next = end;
    } while (next != link.melgs.ids.end());
    return out.bytes();
}

std::vector<IsisMelgs> decode_isis_melgs(Packet tlvs, std::uint8_t type) {
    std::vector<IsisMelgs> links;
    for (Reader in(tlvs); in.remaining() > 0;) {
        const bool has_header = in.remaining() >= 2;
        const std::uint8_t found = in.u8();
        const std::size_t length = in.u8();
        if (!has_header || length > in.remaining()) throw Malformed("an IS-IS TLV is cut short");
        const Packet value = in.bytes(length);
        if (found != type) continue;

        const IsisMelgs part = decode_isis_value(value);
        const auto link =
            std::ranges::find_if(links, [&](const IsisMelgs& known) { return is_same_link(known, part); });
        if (link == links.end()) {
            links.push_back(part);
        } else {
            link->melgs.ids.insert(link->melgs.ids.end(), part.melgs.ids.begin(), part.melgs.ids.end());
        }
    }
    return links;
}

}  // namespace relight::ospf
