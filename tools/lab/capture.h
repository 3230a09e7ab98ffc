#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "model/address.h"
#include "tools/capture/capture_writer.h"

namespace relight::lab {

/// Writes a pcap file. Each packet is shown as it would cross a fibre: from one agent's address to the
/// other's, and on LMP's own port, so that tcpdump and Wireshark know it.
class Capture {
public:
    /// This and `flush` throw model::InputError.
    explicit Capture(std::string path);

    /// The addresses must be IPv4.
    void add(const model::Address& from, const model::Address& to, std::span<const std::uint8_t> payload,
             Instant at);
    void flush();

private:
    std::string path_;
    capture::PcapWriter file_;
    /// The wall clock less the monotonic one.
    Duration offset_;
};

}  // namespace relight::lab
