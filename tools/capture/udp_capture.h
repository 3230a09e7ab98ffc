// The UDP datagrams of a capture file.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "model/time.h"

namespace relight::capture {

struct Endpoint {
    std::string host;
    std::uint16_t port = 0;
};

/// The frame, the time and the hosts are those of its `IpPacket`.
struct Datagram {
    std::uint64_t frame = 0;
    Duration time{};
    Endpoint source;
    Endpoint destination;
    /// As much as was captured.
    std::span<const std::uint8_t> payload;
};

/// "-" is standard input. Returns the count of frames. Throws InputError, also after some have been read.
std::uint64_t read_capture(const std::string& path, const std::function<void(const Datagram&)>& take);

}  // namespace relight::capture
