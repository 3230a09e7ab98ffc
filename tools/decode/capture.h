// The UDP datagrams of a capture file: pcap or pcapng, IPv4 or IPv6, with fragments put together again.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "model/time.h"

namespace relight::decode {

struct Endpoint {
    /// An IPv6 one is in brackets.
    std::string host;
    std::uint16_t port = 0;
};

struct Datagram {
    /// Counts every frame of the file from 1, as tcpdump and Wireshark do.
    std::uint64_t frame = 0;
    /// Since the first frame.
    Duration time{};
    Endpoint source;
    Endpoint destination;
    /// As much as was captured.
    std::span<const std::uint8_t> payload;
};

/// "-" is standard input. Returns the count of frames. Throws InputError, also after some have been read.
std::uint64_t read_capture(const std::string& path, const std::function<void(const Datagram&)>& take);

}  // namespace relight::decode
