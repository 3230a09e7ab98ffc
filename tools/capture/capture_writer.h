// The parts of a pcap file, and of the IPv4 packets in it.
#pragma once

#include <netinet/ip.h>
#include <pcap/pcap.h>

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <span>

#include "model/time.h"

namespace relight::capture {

/// Bytes that follow each other.
using Parts = std::initializer_list<std::span<const std::uint8_t>>;

template <typename Header>
std::span<const std::uint8_t> bytes_in(const Header& header) {
    return {reinterpret_cast<const std::uint8_t*>(&header), sizeof header};
}

/// RFC 1071, in the host's byte order. Every part but the last is of an even length.
std::uint16_t internet_checksum(Parts parts);

/// Addresses are in the host's byte order.
struct IpEnvelope {
    std::uint32_t source = 0;
    std::uint32_t destination = 0;
    std::uint8_t protocol = 0;
    std::uint8_t time_to_live = IPDEFTTL;
};

/// Of the class of network control, and with its checksum.
iphdr ip_header(const IpEnvelope& envelope, std::size_t payload_size);

/// Writes a pcap file with libpcap.
class PcapWriter {
public:
    /// Takes over `file`. The link type is one of libpcap's DLT_ numbers.
    PcapWriter(std::FILE* file, int link_type);

    /// `time` counts from 1970.
    void add(Duration time, Parts parts);
    /// False, with errno set, if something could not be written.
    bool flush();

private:
    std::unique_ptr<pcap_dumper_t, decltype(&pcap_dump_close)> dumper_{nullptr, pcap_dump_close};
};

}  // namespace relight::capture
