// The frames of a pcap or pcapng file.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "model/time.h"

namespace relight::capture {

struct Frame {
    /// One of libpcap's DLT_ values. In pcapng each interface has its own.
    int link_type = 0;
    Duration time{};
    std::span<const std::uint8_t> bytes;
};

/// "-" is standard input. Returns why the rest of the file could not be read, or nothing. Throws InputError
/// if it is no capture at all.
std::string read_frames(const std::string& path, const std::function<void(const Frame&)>& take);

}  // namespace relight::capture
