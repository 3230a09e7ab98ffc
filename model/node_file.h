// The node file, checked against its plan. Loading one touches no hardware and no network.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/address.h"
#include "model/hardware.h"
#include "model/network.h"

namespace relight::model {

inline constexpr unsigned node_format_version = 1;
inline constexpr std::uint16_t lmp_port = 701;
inline constexpr std::string_view default_control_socket = "/run/relight/relightd.sock";

struct ChannelAddresses {
    ControlChannelId channel;
    Address local;
    Address remote;
};

struct Scheduling {
    /// For SCHED_FIFO; 0 leaves the process as it was started.
    int priority = 0;
    bool lock_memory = false;
    std::vector<unsigned> cpus;
    /// Waking takes longer than this on most machines, so that it costs nothing there.
    Duration spin = 25us;
};

struct Authentication {
    /// Empty if it is off. The file has not been read.
    std::string key_file;
    std::vector<RouterId> off_for;
};

struct NodeConfig {
    std::shared_ptr<const Network> plan;
    NodeId node;
    std::vector<ChannelAddresses> channels;
    std::string control_socket;
    std::optional<Address> metrics;
    Scheduling scheduling;
    /// Empty if there is none.
    std::string simulated_plant;
    Hardware hardware;
    Authentication authentication;
};

/// Loads a node file and the plan that it names. Throws InputError.
NodeConfig load_node_file(const std::string& path);

}  // namespace relight::model
