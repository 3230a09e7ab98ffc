#include "tools/ospf/capture.h"

#include <fmt/format.h>

#include <optional>

#include "model/text.h"
#include "tools/capture/capture_writer.h"
#include "tools/capture/ip_capture.h"

namespace relight::ospf {
namespace {

constexpr std::uint8_t ospf_protocol = 89;
constexpr std::uint8_t ospf_version = 2;
constexpr std::uint8_t link_state_update = 4;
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

Bytes update_of(const Lsa& lsa) {
    const Bytes body = Writer().u32(1).append(encode_lsa(lsa)).bytes();

    // Without the checksum, and the authentication that follows it and is all zeros.
    Writer header;
    header.u8(ospf_version).u8(link_state_update).u16(ospf_header_size + body.size());
    header.u32(static_cast<std::uint32_t>(lsa.key.router)).u32(lsa.key.area);

    const std::uint16_t checksum = capture::internet_checksum({header.bytes(), body});
    return header.u16(checksum).u16(0).u64(0).append(body).bytes();
}

}  // namespace

std::vector<Lsa> read_captured_lsas(const std::string& path, const import::Warn& warn) {
    Listener listener;
    const capture::CaptureTotals totals = capture::read_ip_capture(
        path, ospf_protocol,
        [&](const capture::IpPacket& packet) { listener.hear(packet.payload, packet.frame); });

    for (const std::uint64_t frame : totals.unfinished) listener.note(frame, "an IP fragment is missing");
    if (!totals.cut_short.empty()) {
        warn(model::printable(fmt::format("{}: only {} could be read: {}", path,
                                          model::counted(totals.frames, "frame"), totals.cut_short)));
    }
    if (totals.unknown_frames > 0) {
        warn(fmt::format(
            "{}: left out {} of interfaces that are not Ethernet, Linux cooked, loopback or raw IP",
            model::printable(path), model::counted(totals.unknown_frames, "frame")));
    }
    return listener.finish(path, warn);
}

std::string capture_of(const std::vector<Lsa>& lsas) {
    char* bytes = nullptr;
    std::size_t size = 0;
    std::optional<capture::PcapWriter> out(std::in_place, open_memstream(&bytes, &size), DLT_RAW);
    for (const Lsa& lsa : lsas) {
        const Bytes update = update_of(lsa);
        const iphdr ip = capture::ip_header({.source = static_cast<std::uint32_t>(lsa.key.router),
                                             .destination = all_spf_routers,
                                             .protocol = ospf_protocol,
                                             .time_to_live = 1},
                                            update.size());
        out->add(0us, {capture::bytes_in(ip), update});
    }
    out.reset();
    const std::unique_ptr<char, decltype(&std::free)> owner(bytes, std::free);
    return {bytes, size};
}

}  // namespace relight::ospf
