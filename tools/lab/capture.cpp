#include "tools/lab/capture.h"

#include <fmt/format.h>
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/udp.h>

#include <cstring>

#include "hal/clock.h"
#include "model/node_file.h"
#include "model/text.h"
#include "tools/decode/capture_writer.h"

namespace relight::lab {
namespace {

using decode::bytes_in;

std::uint32_t host_of(const model::Address& address) {
    return ntohl(reinterpret_cast<const sockaddr_in*>(address.data())->sin_addr.s_addr);
}

udphdr udp_header(const iphdr& ip, std::span<const std::uint8_t> payload) {
    udphdr header{};
    header.source = header.dest = htons(model::lmp_port);
    header.len = htons(sizeof header + payload.size());

    const std::uint16_t protocol = htons(IPPROTO_UDP);
    const std::uint16_t sum =
        decode::internet_checksum({bytes_in(ip.saddr), bytes_in(ip.daddr), bytes_in(protocol),
                                   bytes_in(header.len), bytes_in(header), payload});
    header.check = sum == 0 ? 0xffff : htons(sum);
    return header;
}

}  // namespace

Capture::Capture(std::string path)
    : path_(std::move(path)),
      file_(path_, std::ios::binary),
      offset_(std::chrono::floor<Duration>(std::chrono::system_clock::now().time_since_epoch()) -
              hal::monotonic_now().time_since_epoch()) {
    decode::write_file_header(file_, decode::LinkType::ethernet);
    flush();
}

void Capture::add(const model::Address& from, const model::Address& to, std::span<const std::uint8_t> payload,
                  Instant at) {
    const ether_header ethernet{.ether_type = htons(ETHERTYPE_IP)};
    const iphdr ip =
        decode::ip_header({host_of(from), host_of(to), IPPROTO_UDP}, sizeof(udphdr) + payload.size());
    const udphdr udp = udp_header(ip, payload);

    decode::write_frame(file_, at.time_since_epoch() + offset_,
                        {bytes_in(ethernet), bytes_in(ip), bytes_in(udp), payload});
}

void Capture::flush() {
    if (file_.flush()) return;
    const std::string cause = std::strerror(errno);
    throw model::InputError(fmt::format("{}: cannot write: {}", model::printable(path_), cause));
}

}  // namespace relight::lab
