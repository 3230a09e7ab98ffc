#pragma once

#include <span>
#include <vector>

#include "hal/fabric.h"
#include "sim-hal/wire.pb.h"

namespace relight::plant::wire {

/// Above the state of the largest fabric that a plan can hold.
inline constexpr std::size_t most_buffered = std::size_t{64} << 20;

using Ports = google::protobuf::RepeatedField<std::uint32_t>;

inline void pack(std::span<const hal::Connection> connections, Ports& ports) {
    ports.Reserve(static_cast<int>(2 * connections.size()));
    for (const hal::Connection connection : connections) {
        ports.AddAlreadyReserved(connection.in.index);
        ports.AddAlreadyReserved(connection.out.index);
    }
}

inline std::vector<hal::Connection> unpack(const Ports& ports) {
    std::vector<hal::Connection> connections;
    for (int at = 0; at + 1 < ports.size(); at += 2)
        connections.push_back({Port(ports[at]), Port(ports[at + 1])});
    return connections;
}

}  // namespace relight::plant::wire
