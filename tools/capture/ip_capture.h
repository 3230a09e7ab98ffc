// The IP packets of a capture file: pcap or pcapng, IPv4 or IPv6, with fragments put together again.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "model/time.h"

namespace relight::capture {

struct IpPacket {
    /// Counts every frame of the file from 1, as tcpdump and Wireshark do.
    std::uint64_t frame = 0;
    /// Since the first frame.
    Duration time{};
    /// An IPv6 address is in brackets.
    std::string source;
    std::string destination;
    /// As much as was captured.
    std::span<const std::uint8_t> payload;
};

struct CaptureTotals {
    std::uint64_t frames = 0;
    /// For each packet that lacks a fragment, the frame of the first that it has. In ascending order.
    std::vector<std::uint64_t> unfinished;
    /// Why the file could not be read past its last frame; empty if it was read to its end.
    std::string cut_short;
    /// The frames of interfaces whose link type is not known.
    std::uint64_t unknown_frames = 0;
};

/// Hands over the packets of one IP protocol. "-" is standard input. Throws InputError if no frame can be
/// read.
CaptureTotals read_ip_capture(const std::string& path, std::uint8_t protocol,
                              const std::function<void(const IpPacket&)>& take);

}  // namespace relight::capture
