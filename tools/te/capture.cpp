#include "tools/te/capture.h"

#include <fmt/format.h>
#include <net/ethernet.h>
#include <pcap/pcap.h>

#include <array>
#include <cstring>
#include <memory>

#include "model/text.h"

namespace relight::te {
namespace {

constexpr std::uint8_t ospf_protocol = 89;
constexpr std::uint8_t ospf_version = 2;
constexpr std::uint8_t link_state_update = 4;
constexpr std::size_t ip_header_size = 20;
constexpr std::size_t ospf_header_size = 24;
constexpr std::uint32_t all_spf_routers = 0xe000'0005;
constexpr std::uint16_t service_vlan = 0x88a8;
constexpr std::size_t most_senders_of_fragments = 1024;

/// What follows the link layer's header, unless that says it is not IPv4. Empty for an unknown link type.
std::optional<Packet> behind_link_layer(int link_type, Packet frame) {
    Reader in(frame);
    std::uint16_t ethertype = ETHERTYPE_IP;
    if (link_type == DLT_EN10MB || link_type == DLT_LINUX_SLL) {
        in.bytes(link_type == DLT_EN10MB ? 12 : 14);
        ethertype = in.u16();
    } else if (link_type == DLT_LINUX_SLL2) {
        ethertype = Reader(in.bytes(20)).u16();
    } else if (link_type == DLT_NULL || link_type == DLT_LOOP) {
        in.u32();
    } else if (link_type != DLT_RAW && link_type != DLT_IPV4) {
        return std::nullopt;
    }

    while (ethertype == ETHERTYPE_VLAN || ethertype == service_vlan) ethertype = in.u32() & 0xffff;
    return in.bytes(ethertype == ETHERTYPE_IP ? in.remaining() : 0);
}

class Listener {
public:
    void hear(Packet ip, std::uint64_t frame) {
        frame_ = frame;
        if (ip.size() < ip_header_size || ip[0] >> 4 != 4 || ip[9] != ospf_protocol) return;

        Reader in(Reader(ip).bytes(Reader(ip.subspan(2)).u16()));
        in.bytes(std::size_t{4} * (ip[0] & 0x0f));
        const Packet payload = in.bytes(in.remaining());
        const std::uint16_t fragment = Reader(ip.subspan(6)).u16();
        const std::size_t offset = std::size_t{8} * (fragment & 0x1fff);
        const bool more = (fragment & 0x2000) != 0;
        if (offset == 0 && !more) return hear_ospf(payload);

        // OSPF packets cross one link, so a sender's fragments come in order.
        if (unfinished_.size() > most_senders_of_fragments) unfinished_.clear();
        Unfinished& packet = unfinished_[Reader(ip.subspan(12)).u64()];
        const std::uint16_t id = Reader(ip.subspan(4)).u16();
        if (offset == 0) packet = {id};
        if (id != packet.id || offset != packet.bytes.size()) return note("an IP fragment is missing");

        packet.bytes.insert(packet.bytes.end(), payload.begin(), payload.end());
        if (!more) hear_ospf(std::exchange(packet.bytes, {}));
    }

    std::vector<Lsa> finish(const std::string& path, const import::Warn& warn) const {
        if (flaws_ > 0) {
            warn(fmt::format("{}: {}{}", model::printable(path), first_flaw_,
                             flaws_ > 1 ? fmt::format("; {} more were left out", flaws_ - 1) : ""));
        }
        return database_.current();
    }

private:
    struct Unfinished {
        std::uint16_t id = 0;
        Bytes bytes;
    };

    /// The packet's checksum goes unread: there is none under cryptographic authentication, and each LSA has
    /// its own.
    void hear_ospf(Packet packet) {
        if (packet.size() < 2 || packet[0] != ospf_version || packet[1] != link_state_update) return;
        if (packet.size() < ospf_header_size + 4) return note("an update is cut short");

        const std::uint32_t area = Reader(packet.subspan(8)).u32();
        Reader in(Reader(packet).bytes(Reader(packet.subspan(2)).u16()));
        in.bytes(ospf_header_size);
        for (std::uint32_t count = in.u32(); count > 0; --count) {
            try {
                if (std::optional<Lsa> lsa = read_lsa(in, area)) database_.add(std::move(*lsa));
            } catch (const Malformed& flaw) {
                note(flaw.what());
                if (in.remaining() == 0) return;
            }
        }
    }

    void note(std::string_view flaw) {
        if (flaws_++ == 0) first_flaw_ = fmt::format("frame {}: {}", frame_, flaw);
    }

    Database database_;
    /// By source and destination.
    std::map<std::uint64_t, Unfinished> unfinished_;
    std::uint64_t frame_ = 0;
    std::uint64_t flaws_ = 0;
    std::string first_flaw_;
};

[[noreturn]] void refuse_capture(const std::string& path, std::string_view cause) {
    throw model::InputError(fmt::format("{}: {}", model::printable(path), model::printable(cause)));
}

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
    std::FILE* const file = path == "-" ? stdin : std::fopen(path.c_str(), "rbe");
    if (file == nullptr) refuse_capture(path, fmt::format("cannot read: {}", std::strerror(errno)));

    std::array<char, PCAP_ERRBUF_SIZE> error{};
    const std::unique_ptr<pcap_t, decltype(&pcap_close)> capture(pcap_fopen_offline(file, error.data()),
                                                                 pcap_close);
    if (!capture) {
        std::fclose(file);
        refuse_capture(path, fmt::format("not a pcap or pcapng file ({})", error.data()));
    }

    Listener listener;
    for (std::uint64_t frame = 1;; ++frame) {
        pcap_pkthdr* header = nullptr;
        const std::uint8_t* bytes = nullptr;
        const int outcome = pcap_next_ex(capture.get(), &header, &bytes);
        if (outcome == PCAP_ERROR_BREAK) return listener.finish(path, warn);
        if (outcome != 1)
            refuse_capture(path, fmt::format("frame {}: {}", frame, pcap_geterr(capture.get())));

        const std::optional<Packet> ip =
            behind_link_layer(pcap_datalink(capture.get()), {bytes, header->caplen});
        if (!ip) refuse_capture(path, "its link type is not Ethernet, Linux cooked, loopback or raw IP");
        listener.hear(*ip, frame);
    }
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
