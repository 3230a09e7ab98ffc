// Big-endian fields, and the type-length-value triplets of RFC 3630 section 2.3.2.
#pragma once

#include <bit>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "lmp/codec.h"

namespace relight::ospf {

using Bytes = std::vector<std::uint8_t>;
using lmp::Packet;
using lmp::Reader;

/// Bytes from the network break the rules of their format.
class Malformed : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

class Writer {
public:
    Writer& u8(std::uint64_t value) { return number(value, 1); }
    Writer& u16(std::uint64_t value) { return number(value, 2); }
    Writer& u32(std::uint64_t value) { return number(value, 4); }
    Writer& u64(std::uint64_t value) { return number(value, 8); }
    Writer& f32(float value) { return u32(std::bit_cast<std::uint32_t>(value)); }
    Writer& f64(double value) { return u64(std::bit_cast<std::uint64_t>(value)); }
    Writer& append(Packet more);
    Writer& text(std::string_view more);

    /// Throws std::length_error if the value is too long for a TLV.
    Writer& tlv(std::uint16_t type, const Writer& value);

    const Bytes& bytes() const { return bytes_; }

private:
    Writer& number(std::uint64_t value, int size);

    Bytes bytes_;
};

struct Tlv {
    std::uint16_t type = 0;
    Packet value;

    /// A reader of a value that must have `fixed` bytes, and then any number of entries of `each` bytes.
    /// Throws Malformed.
    Reader sized(std::size_t fixed, std::size_t each = 0) const;
};

/// Throws Malformed.
std::vector<Tlv> split_tlvs(Packet bytes);

/// Throws Malformed if it is negative or not finite.
float read_bandwidth(Reader& in);

}  // namespace relight::ospf
