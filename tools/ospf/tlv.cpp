#include "tools/ospf/tlv.h"

#include <fmt/format.h>

#include <cmath>

namespace relight::ospf {
namespace {

constexpr std::size_t padding_after(std::size_t length) {
    return (4 - length % 4) % 4;
}

}  // namespace

Writer& Writer::number(std::uint64_t value, int size) {
    for (int shift = 8 * (size - 1); shift >= 0; shift -= 8)
        bytes_.push_back(static_cast<std::uint8_t>(value >> shift));
    return *this;
}

Writer& Writer::append(Packet more) {
    for (const std::uint8_t byte : more) bytes_.push_back(byte);
    return *this;
}

Writer& Writer::text(std::string_view more) {
    return append({reinterpret_cast<const std::uint8_t*>(more.data()), more.size()});
}

Writer& Writer::tlv(std::uint16_t type, const Writer& value) {
    const std::size_t length = value.bytes_.size();
    if (length > UINT16_MAX) throw std::length_error(fmt::format("a TLV cannot hold {} bytes", length));

    u16(type).u16(length).append(value.bytes_);
    bytes_.resize(bytes_.size() + padding_after(length));
    return *this;
}

Reader Tlv::sized(std::size_t fixed, std::size_t each) const {
    const bool fits =
        each == 0 ? value.size() == fixed : value.size() >= fixed && (value.size() - fixed) % each == 0;
    if (!fits) throw Malformed(fmt::format("a TLV of type {} cannot be {} bytes long", type, value.size()));
    return Reader(value);
}

std::vector<Tlv> split_tlvs(Packet bytes) {
    std::vector<Tlv> tlvs;
    for (Reader in(bytes); in.remaining() > 0;) {
        if (in.remaining() < 4) throw Malformed("a TLV's header is cut short");
        const std::uint16_t type = in.u16();
        const std::size_t length = in.u16();
        if (length > in.remaining()) throw Malformed(fmt::format("a TLV of type {} is cut short", type));

        tlvs.push_back({type, in.bytes(length)});
        in.bytes(padding_after(length));
    }
    return tlvs;
}

float read_bandwidth(Reader& in) {
    const auto value = std::bit_cast<float>(in.u32());
    if (!std::isfinite(value) || value < 0) throw Malformed(fmt::format("{} is not a bandwidth", value));
    return value;
}

}  // namespace relight::ospf
