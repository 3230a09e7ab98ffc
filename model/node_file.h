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
inline constexpr std::string_view default_state_folder = "/var/lib/relight";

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
    /// About what waking takes, so that little of it is spent in the loop.
    Duration spin = 50us;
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
    std::string state_folder;
};

/// Loads a node file and the plan that it names. Throws InputError.
NodeConfig load_node_file(const std::string& path);

/// The same from the file's text, and for `plan` unless that is null.
NodeConfig parse_node_file(const std::string& path, const std::string& text,
                           std::shared_ptr<const Network> plan);

/// What a node file says that needs no plan.
struct NodeFileOutline {
    std::string name;
    std::string plan;
    std::string state_folder;
};

NodeFileOutline outline_node_file(const std::string& path, const std::string& text);

}  // namespace relight::model
