// The commands of `relight`. Each reads its options, calls a library and prints.
#pragma once

#include "tools/commands/options.h"

namespace relight::commands {

void add_import_command(const Command& relight);
void add_plan_command(const Command& relight);
void add_verify_command(const Command& relight);
void add_what_if_command(const Command& relight);
void add_restore_command(const Command& relight);
void add_risks_command(const Command& relight);
void add_delays_command(const Command& relight);
void add_sim_command(const Command& relight);
void add_lab_command(const Command& relight);
void add_inject_command(const Command& relight);
void add_show_command(const Command& relight);
void add_watch_command(const Command& relight);
void add_revert_command(const Command& relight);
void add_operate_command(const Command& relight);
void add_reload_command(const Command& relight);
void add_rollout_commands(const Command& relight);
void add_diff_command(const Command& relight);
void add_node_file_command(const Command& relight);
void add_keys_command(const Command& relight);
void add_decode_command(const Command& relight);
void add_te_command(const Command& relight);

}  // namespace relight::commands
