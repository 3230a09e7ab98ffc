#include "tools/capture/capture_writer.h"

#include <vector>

namespace relight::capture {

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

PcapWriter::PcapWriter(std::FILE* file, int link_type) {
    constexpr int longest_frame = 262144;
    pcap_t* const kind = pcap_open_dead(link_type, longest_frame);
    if (file != nullptr) dumper_.reset(pcap_dump_fopen(kind, file));
    pcap_close(kind);
}

void PcapWriter::add(Duration time, Parts parts) {
    std::vector<std::uint8_t> frame;
    for (const auto part : parts) frame.insert(frame.end(), part.begin(), part.end());
    const auto size = static_cast<std::uint32_t>(frame.size());
    const pcap_pkthdr header{{time / 1s, (time % 1s).count()}, size, size};
    if (dumper_) pcap_dump(reinterpret_cast<u_char*>(dumper_.get()), &header, frame.data());
}

bool PcapWriter::flush() {
    return dumper_ && pcap_dump_flush(dumper_.get()) == 0 && std::ferror(pcap_dump_file(dumper_.get())) == 0;
}

}  // namespace relight::capture
