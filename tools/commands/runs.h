// The runs that `relight sim` and `relight lab` have in common: which to make, and their report.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "tools/commands/options.h"
#include "tools/simulation/scenario/world.h"

namespace relight::commands {

struct RunOptions {
    std::optional<std::string> cut;
    bool cut_each = false;
    std::optional<std::uint64_t> sample;
    std::optional<std::string> cut_srlg;
    std::optional<std::string> fail_node;
    std::optional<std::string> scenario;
    std::optional<std::string> html;
    bool full = false;
    bool log = false;
};

/// `options` must live until the command has run.
void add_run_options(const Command& command, RunOptions& options);

/// Throws model::InputError if only options are given that say how to report a run.
bool asks_for_a_run(const RunOptions& options);

/// Gives a network that has just been switched on. It is called once for each run.
using WorldMaker = std::function<std::unique_ptr<scenario::World>()>;

/// Makes the runs, and prints their report. Throws model::InputError, and then before any world is made.
ExitStatus run_and_report(const model::Network& plan, const NetOptions& net, const RunOptions& options,
                          const WorldMaker& make_world);

}  // namespace relight::commands
