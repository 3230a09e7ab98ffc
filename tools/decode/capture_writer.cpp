#include "tools/decode/capture_writer.h"

#include <ostream>

namespace relight::decode {
namespace {

// Both are in the writer's byte order, which a reader tells by the magic number.
struct FileHeader {
    std::uint32_t magic = 0xa1b2c3d4;
    std::uint16_t major = 2;
    std::uint16_t minor = 4;
    std::uint32_t zone = 0;
    std::uint32_t accuracy = 0;
    std::uint32_t longest_frame = 262144;
    LinkType link_type;
};

struct FrameHeader {
    std::uint32_t seconds;
    std::uint32_t microseconds;
    std::uint32_t bytes_kept;
    std::uint32_t bytes;
};

void put(std::ostream& out, std::span<const std::uint8_t> bytes) {
    out.write(reinterpret_cast<const char*>(bytes.data()), static_cast<std::streamsize>(bytes.size()));
}

}  // namespace

std::uint16_t internet_checksum(Parts parts) {
    std::uint32_t sum = 0;
    for (const auto part : parts) {
        for (std::size_t at = 0; at < part.size(); ++at) sum += at % 2 == 0 ? part[at] << 8 : part[at];
    }
    while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
    return static_cast<std::uint16_t>(~sum);
}

iphdr ip_header(const IpEnvelope& envelope, std::size_t payload_size) {
    iphdr header{};
    header.version = IPVERSION;
    header.ihl = sizeof header / 4;
    header.tos = IPTOS_CLASS_CS6;
    header.tot_len = htons(sizeof header + payload_size);
    header.ttl = envelope.time_to_live;
    header.protocol = envelope.protocol;
    header.saddr = htonl(envelope.source);
    header.daddr = htonl(envelope.destination);
    header.check = htons(internet_checksum({bytes_in(header)}));
    return header;
}

void write_file_header(std::ostream& out, LinkType type) {
    put(out, bytes_in(FileHeader{.link_type = type}));
}

void write_frame(std::ostream& out, Duration time, Parts parts) {
    std::uint32_t size = 0;
    for (const auto part : parts) size += part.size();

    put(out, bytes_in(FrameHeader{static_cast<std::uint32_t>(time / 1s),
                                  static_cast<std::uint32_t>((time % 1s).count()), size, size}));
    for (const auto part : parts) put(out, part);
}

}  // namespace relight::decode
