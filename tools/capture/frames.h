// The frames of a pcap or pcapng file.
#pragma once

#include <cstdint>
#include <functional>
#include <set>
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

struct FramesRead {
    /// That of each interface.
    std::set<int> link_types;
    /// Why the rest of the file could not be read; empty if there is no rest.
    std::string flaw;
};

/// "-" is standard input. Throws InputError if it is no capture at all.
FramesRead read_frames(const std::string& path, const std::function<void(const Frame&)>& take);

}  // namespace relight::capture
