#include "tools/commands/commands.h"

int main(int argc, char** argv) {
    using namespace relight::commands;
    return static_cast<int>(run(argc, argv, [](Command relight) {
        add_import_command(relight);
        add_plan_command(relight);
        add_verify_command(relight);
        add_what_if_command(relight);
        add_restore_command(relight);
        add_risks_command(relight);
        add_delays_command(relight);
        add_sim_command(relight);
        add_lab_command(relight);
        add_inject_command(relight);
        add_show_command(relight);
        add_watch_command(relight);
        add_revert_command(relight);
        add_operate_command(relight);
        add_reload_command(relight);
        add_rollout_commands(relight);
        add_diff_command(relight);
        add_node_file_command(relight);
        add_keys_command(relight);
        add_decode_command(relight);
        add_te_command(relight);
    }));
}
