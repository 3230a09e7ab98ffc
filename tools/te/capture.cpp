#include "tools/te/capture.h"

#include <fmt/format.h>
#include <pcap/pcap.h>

#include "model/text.h"
#include "tools/decode/ip_capture.h"

namespace relight::te {
namespace {

constexpr std::uint8_t ospf_protocol = 89;
constexpr std::uint8_t ospf_version = 2;
constexpr std::uint8_t link_state_update = 4;
constexpr std::size_t ip_header_size = 20;
constexpr std::size_t ospf_header_size = 24;
constexpr std::uint32_t all_spf_routers = 0xe000'0005;

class Listener {
public:
    /// The packet's checksum goes unread: there is none under cryptographic authentication, and each LSA has
    /// its own.
    void hear(Packet packet, std::uint64_t frame) {
        if (packet.size() < 2 || packet[0] != ospf_version || packet[1] != link_state_update) return;
        if (packet.size() < ospf_header_size + 4) return note(frame, "an update is cut short");

        const std::uint32_t area = Reader(packet.subspan(8)).u32();
        Reader in(Reader(packet).bytes(Reader(packet.subspan(2)).u16()));
        in.bytes(ospf_header_size);
        for (std::uint32_t count = in.u32(); count > 0; --count) {
            try {
                if (std::optional<Lsa> lsa = read_lsa(in, area)) database_.add(std::move(*lsa));
            } catch (const Malformed& flaw) {
                note(frame, flaw.what());
                if (in.remaining() == 0) return;
            }
        }
    }

    void note(std::uint64_t frame, std::string_view flaw) {
        if (flaws_++ == 0) first_flaw_ = fmt::format("frame {}: {}", frame, flaw);
    }

    std::vector<Lsa> finish(const std::string& path, const import::Warn& warn) const {
        if (flaws_ > 0) {
            warn(fmt::format("{}: {}{}", model::printable(path), first_flaw_,
                             flaws_ > 1 ? fmt::format("; {} more left out", flaws_ - 1) : ""));
        }
        return database_.current();
    }

private:
    Database database_;
    std::uint64_t flaws_ = 0;
    std::string first_flaw_;
};

/// Fills in the Internet checksum of RFC 1071.
Bytes with_checksum(Bytes bytes, std::size_t at) {
    std::uint32_t sum = 0;
    for (Reader in(bytes); in.remaining() > 0;) sum += in.u16();
    while (sum > 0xffff) sum = (sum >> 16) + (sum & 0xffff);

    bytes.at(at) = static_cast<std::uint8_t>(~sum >> 8);
    bytes.at(at + 1) = static_cast<std::uint8_t>(~sum);
    return bytes;
}

Bytes packet_of(const Lsa& lsa) {
    const Bytes bytes = encode_lsa(lsa);
    const auto router = static_cast<std::uint32_t>(lsa.key.router);
    const std::size_t length = ospf_header_size + 4 + bytes.size();

    Writer update;
    update.u8(ospf_version).u8(link_state_update).u16(length).u32(router).u32(lsa.key.area);
    update.u32(0).u64(0).u32(1).append(bytes);

    Writer ip;
    ip.u8(0x45).u8(0xc0).u16(ip_header_size + length).u32(0);
    ip.u8(1).u8(ospf_protocol).u16(0).u32(router).u32(all_spf_routers);
    return Writer().append(with_checksum(ip.bytes(), 10)).append(with_checksum(update.bytes(), 12)).bytes();
}

}  // namespace

std::vector<Lsa> read_captured_lsas(const std::string& path, const import::Warn& warn) {
    Listener listener;
    const decode::CaptureTotals totals = decode::read_ip_capture(
        path, ospf_protocol,
        [&](const decode::IpPacket& packet) { listener.hear(packet.payload, packet.frame); });

    for (const std::uint64_t frame : totals.unfinished) listener.note(frame, "an IP fragment is missing");
    return listener.finish(path, warn);
}

std::string capture_of(const std::vector<Lsa>& lsas) {
    constexpr std::uint32_t magic = 0xa1b2'c3d4;
    constexpr std::uint32_t raw_ip = 101;

    Writer out;
    out.u32(magic).u16(PCAP_VERSION_MAJOR).u16(PCAP_VERSION_MINOR).u64(0).u32(UINT16_MAX).u32(raw_ip);
    for (const Lsa& lsa : lsas) {
        const Bytes packet = packet_of(lsa);
        out.u64(0).u32(packet.size()).u32(packet.size()).append(packet);
    }
    return {out.bytes().begin(), out.bytes().end()};
}

}  // namespace relight::te
