#include "tools/capture/udp_capture.h"

#include <fmt/format.h>
#include <netinet/in.h>

#include <algorithm>

#include "lmp/codec.h"
#include "model/text.h"
#include "tools/capture/ip_capture.h"

namespace relight::capture {

std::uint64_t read_capture(const std::string& path, const std::function<void(const Datagram&)>& take) {
    const auto take_udp = [&take](const IpPacket& packet) {
        constexpr std::size_t header = 8;
        if (packet.payload.size() < header) return;

        lmp::Reader in(packet.payload);
        Datagram datagram{
            packet.frame, packet.time, {packet.source, in.u16()}, {packet.destination, in.u16()}};
        const std::size_t length = in.u32() >> 16;
        datagram.payload = in.bytes(std::max(length, header) - header);
        take(datagram);
    };
    const CaptureTotals totals = read_ip_capture(path, IPPROTO_UDP, take_udp);
    if (totals.cut_short.empty()) return totals.frames;
    throw model::InputError(
        model::printable(fmt::format("{}: frame {}: {}", path, totals.frames + 1, totals.cut_short)));
}

}  // namespace relight::capture
