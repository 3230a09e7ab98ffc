#include "tools/cli/command.h"
#include "tools/cli/import_command.h"
#include "tools/decode/command.h"
#include "tools/delays/command.h"
#include "tools/diff/command.h"
#include "tools/inject/command.h"
#include "tools/keys/command.h"
#include "tools/lab/command.h"
#include "tools/node-file/command.h"
#include "tools/operate/commands.h"
#include "tools/planner/commands.h"
#include "tools/show/commands.h"
#include "tools/sim/command.h"
#include "tools/te/command.h"
#include "tools/verify/command.h"

namespace {

void define_commands(relight::cli::Command relight) {
    relight::cli::add_import_command(relight);
    relight::planner::add_plan_command(relight);
    relight::verify::add_command(relight);
    relight::planner::add_what_if_command(relight);
    relight::planner::add_restore_command(relight);
    relight::planner::add_risks_command(relight);
    relight::delays::add_command(relight);
    relight::sim::define_command(relight);
    relight::lab::define_command(relight);
    relight::inject::define_command(relight);
    relight::show::define_show(relight);
    relight::show::define_watch(relight);
    relight::show::define_revert(relight);
    relight::operate::define_commands(relight);
    relight::operate::define_reload(relight);
    relight::diff::define_command(relight);
    relight::node_file::add_command(relight);
    relight::keys::add_command(relight);
    relight::decode::add_command(relight);
    relight::te::add_command(relight);
}

}  // namespace

int main(int argc, char** argv) {
    return static_cast<int>(relight::cli::run(argc, argv, define_commands));
}
