// Options that several commands share. What they are stored in must live until the command has run.
#pragma once

#include "tools/client/targets.h"
#include "tools/commands/command_line.h"
#include "tools/import/load.h"

namespace relight::commands {

using import::NetOptions;

enum class Net { required, optional };
void add_net_options(const Command& command, NetOptions& options, Net net = Net::required);
void add_target_options(const Command& command, client::TargetOptions& options);
/// For a command that needs every agent of a network.
void add_network_options(const Command& command, client::TargetOptions& options);
void add_move_ports_flag(const Command& command, bool& move_ports);

}  // namespace relight::commands
