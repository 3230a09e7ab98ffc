#include "tools/cli/command.h"
#include "tools/import/command.h"

namespace {

void define_commands(relight::cli::Command relight) {
    relight::import::add_command(relight);
}

}  // namespace

int main(int argc, char** argv) {
    return static_cast<int>(relight::cli::run(argc, argv, define_commands));
}
