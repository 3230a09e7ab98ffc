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

struct FileHeader {
    std::uint32_t magic = 0xa1b2c3d4;
    std::uint16_t major = 2;
    std::uint16_t minor = 4;
    std::uint32_t zone = 0;
    std::uint32_t accuracy = 0;
    std::uint32_t longest_frame = 262144;
    std::uint32_t link_type_ethernet = 1;
};

struct FrameHeader {
    std::uint32_t seconds;
    std::uint32_t microseconds;
    std::uint32_t bytes_kept;
    std::uint32_t bytes;
};

template <typename Header>
std::span<const std::uint8_t> bytes_of(const Header& header) {
    return {reinterpret_cast<const std::uint8_t*>(&header), sizeof header};
}

/// RFC 1071. Every part but the last is of an even length.
std::uint16_t checksum(std::initializer_list<std::span<const std::uint8_t>> parts) {
    std::uint32_t sum = 0;
    for (const auto part : parts) {
        for (std::size_t at = 0; at < part.size(); ++at) sum += at % 2 == 0 ? part[at] << 8 : part[at];
    }
    while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
    return htons(static_cast<std::uint16_t>(~sum));
}

in_addr_t host_of(const model::Address& address) {
    return reinterpret_cast<const sockaddr_in*>(address.data())->sin_addr.s_addr;
}

iphdr ip_header(const model::Address& from, const model::Address& to, std::size_t payload) {
    iphdr header{};
    header.version = IPVERSION;
    header.ihl = sizeof header / 4;
    header.tos = IPTOS_CLASS_CS6;
    header.tot_len = htons(sizeof header + sizeof(udphdr) + payload);
    header.ttl = IPDEFTTL;
    header.protocol = IPPROTO_UDP;
    header.saddr = host_of(from);
    header.daddr = host_of(to);
    header.check = checksum({bytes_of(header)});
    return header;
}

udphdr udp_header(const iphdr& ip, std::span<const std::uint8_t> payload) {
    udphdr header{};
    header.source = header.dest = htons(model::lmp_port);
    header.len = htons(sizeof header + payload.size());

    const std::uint16_t protocol = htons(IPPROTO_UDP);
    const std::uint16_t sum = checksum({bytes_of(ip.saddr), bytes_of(ip.daddr), bytes_of(protocol),
                                        bytes_of(header.len), bytes_of(header), payload});
    header.check = sum == 0 ? 0xffff : sum;
    return header;
}

void put(std::ofstream& file, std::span<const std::uint8_t> bytes) {
    file.write(reinterpret_cast<const char*>(bytes.data()), static_cast<std::streamsize>(bytes.size()));
}

}  // namespace

Capture::Capture(std::string path)
    : path_(std::move(path)),
      file_(path_, std::ios::binary),
      offset_(std::chrono::floor<Duration>(std::chrono::system_clock::now().time_since_epoch()) -
              hal::monotonic_now().time_since_epoch()) {
    put(file_, bytes_of(FileHeader{}));
    flush();
}

void Capture::add(const model::Address& from, const model::Address& to, std::span<const std::uint8_t> payload,
                  Instant at) {
    const ether_header ethernet{.ether_type = htons(ETHERTYPE_IP)};
    const iphdr ip = ip_header(from, to, payload.size());
    const udphdr udp = udp_header(ip, payload);

    const Duration wall = at.time_since_epoch() + offset_;
    const auto bytes = static_cast<std::uint32_t>(sizeof ethernet + sizeof ip + sizeof udp + payload.size());
    const FrameHeader frame{static_cast<std::uint32_t>(wall / 1s),
                            static_cast<std::uint32_t>((wall % 1s).count()), bytes, bytes};

    for (const auto part : {bytes_of(frame), bytes_of(ethernet), bytes_of(ip), bytes_of(udp), payload})
        put(file_, part);
}

void Capture::flush() {
    if (file_.flush()) return;
    const std::string cause = std::strerror(errno);
    throw model::InputError(fmt::format("{}: cannot write: {}", model::printable(path_), cause));
}

}  // namespace relight::lab
