#include "tools/lab/capture.h"

#include <fmt/format.h>
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/udp.h>

#include <cstring>

#include "hal/clock.h"
#include "model/node_file.h"
#include "model/text.h"

namespace relight::lab {
namespace {

using capture::bytes_in;

std::uint32_t host_of(const model::Address& address) {
    return ntohl(reinterpret_cast<const sockaddr_in*>(address.data())->sin_addr.s_addr);
}

udphdr udp_header(const iphdr& ip, std::span<const std::uint8_t> payload) {
    udphdr header{};
    header.source = header.dest = htons(model::lmp_port);
    header.len = htons(sizeof header + payload.size());

    const std::uint16_t protocol = htons(IPPROTO_UDP);
    const std::uint16_t sum =
        capture::internet_checksum({bytes_in(ip.saddr), bytes_in(ip.daddr), bytes_in(protocol),
                                    bytes_in(header.len), bytes_in(header), payload});
    header.check = sum == 0 ? 0xffff : htons(sum);
    return header;
}

}  // namespace

Capture::Capture(std::string path)
    : path_(std::move(path)),
      file_(std::fopen(path_.c_str(), "we"), DLT_EN10MB),
      offset_(std::chrono::floor<Duration>(hal::read_clock(CLOCK_REALTIME)) -
              hal::monotonic_now().time_since_epoch()) {
    flush();
}

void Capture::add(const model::Address& from, const model::Address& to, std::span<const std::uint8_t> payload,
                  Instant at) {
    const ether_header ethernet{.ether_type = htons(ETHERTYPE_IP)};
    const iphdr ip =
        capture::ip_header({host_of(from), host_of(to), IPPROTO_UDP}, sizeof(udphdr) + payload.size());
    const udphdr udp = udp_header(ip, payload);

    file_.add(at.time_since_epoch() + offset_, {bytes_in(ethernet), bytes_in(ip), bytes_in(udp), payload});
}

void Capture::flush() {
    if (file_.flush()) return;
    const std::string cause = std::strerror(errno);
    throw model::InputError(fmt::format("{}: cannot write: {}", model::printable(path_), cause));
}

}  // namespace relight::lab
