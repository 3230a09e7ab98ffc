#include "tools/ospf/lsa.h"

#include <fmt/format.h>

#include "model/network.h"
#include "model/text.h"

namespace relight::ospf {
namespace {

/// The O bit and the E bit.
constexpr std::uint8_t lsa_options = 0x42;
/// RFC 1793.
constexpr std::uint16_t do_not_age = 0x8000;
constexpr std::size_t age_size = 2;
constexpr std::size_t checksum_at = 16;

struct FletcherSums {
    int plain = 0;
    int weighted = 0;
};

/// RFC 2328 section 12.1.7: over all but the age.
FletcherSums sums_of(Packet lsa) {
    FletcherSums sums;
    for (const std::uint8_t byte : lsa.subspan(age_size)) {
        sums.plain = (sums.plain + byte) % 255;
        sums.weighted = (sums.weighted + sums.plain) % 255;
    }
    return sums;
}

/// Sets the two bytes that bring both sums to zero.
void set_checksum(Bytes& lsa) {
    const FletcherSums sums = sums_of(lsa);
    const int following = static_cast<int>(lsa.size() - checksum_at - 1);
    const auto as_byte = [](int value) { return static_cast<std::uint8_t>((value % 255 + 254) % 255 + 1); };

    lsa[checksum_at] = as_byte(following * sums.plain - sums.weighted + 255);
    lsa[checksum_at + 1] = as_byte(510 - sums.plain - lsa[checksum_at]);
}

std::uint32_t link_state_id(const LsaKey& key) {
    return std::uint32_t{key.opaque_type} << 24 | key.instance;
}

/// RFC 2328 section 13.1.
bool replaces(const Lsa& heard, const Lsa& held) {
    // Once an LSA has been withdrawn, its origin may count from the start again.
    if (heard.sequence != held.sequence)
        return heard.sequence > held.sequence || (held.is_withdrawn() && !heard.is_withdrawn());
    if (heard.checksum != held.checksum) return heard.checksum > held.checksum || held.is_withdrawn();
    // A copy that is on its way when the LSA is withdrawn cannot be told from a new start. But a start is
    // what happens whenever an advertiser is restarted, so a first instance is given the benefit of the
    // doubt.
    return heard.is_withdrawn() || heard.sequence == Lsa{}.sequence;
}

}  // namespace

std::string describe(const LsaKey& key) {
    return fmt::format("LSA {} of router {}", model::to_string(RouterId{link_state_id(key)}),
                       model::to_string(key.router));
}

Bytes encode_lsa(const Lsa& lsa) {
    Writer out;
    out.u16(lsa.age).u8(lsa_options).u8(area_opaque_lsa).u32(link_state_id(lsa.key));
    out.u32(static_cast<std::uint32_t>(lsa.key.router)).u32(static_cast<std::uint32_t>(lsa.sequence));
    out.u16(0).u16(lsa_header_size + lsa.body.size()).append(lsa.body);

    Bytes bytes = out.bytes();
    set_checksum(bytes);
    return bytes;
}

std::optional<Lsa> read_lsa(Reader& in, std::uint32_t area) {
    Reader header(Reader(in).bytes(lsa_header_size));
    Lsa lsa;
    lsa.age = header.u16() & ~do_not_age;
    header.u8();
    const std::uint8_t type = header.u8();
    const std::uint32_t id = header.u32();
    lsa.key = {area, RouterId{header.u32()}, static_cast<std::uint8_t>(id >> 24), id & 0xff'ffff};
    lsa.sequence = static_cast<std::int32_t>(header.u32());
    lsa.checksum = header.u16();

    const std::size_t length = header.u16();
    if (length < lsa_header_size || length > in.remaining()) {
        in.bytes(in.remaining());
        throw Malformed("an LSA is cut short");
    }
    const Packet whole = in.bytes(length);
    if (type != area_opaque_lsa) return std::nullopt;

    const FletcherSums sums = sums_of(whole);
    if (sums.plain != 0 || sums.weighted != 0) throw Malformed(describe(lsa.key) + " has a wrong checksum");
    lsa.body.assign(whole.begin() + lsa_header_size, whole.end());
    return lsa;
}

void Database::add(Lsa lsa) {
    const auto held = lsas_.find(lsa.key);
    if (held == lsas_.end() && lsas_.size() == most_lsas)
        throw model::InputError(fmt::format("there are more than {} opaque LSAs", most_lsas));

    const LsaKey key = lsa.key;
    if (held == lsas_.end() || replaces(lsa, held->second)) lsas_[key] = std::move(lsa);
}

std::vector<Lsa> Database::current() const {
    std::vector<Lsa> live;
    for (const auto& [key, lsa] : lsas_) {
        if (!lsa.is_withdrawn()) live.push_back(lsa);
    }
    return live;
}

}  // namespace relight::ospf
