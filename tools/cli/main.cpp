#include "tools/cli/command.h"

namespace {

void define_commands([[maybe_unused]] relight::cli::Command relight) {}

}  // namespace

int main(int argc, char** argv) {
    return static_cast<int>(relight::cli::run(argc, argv, define_commands));
}
