// What an agent starts with. It runs the plan that it ran before, even if a rollout brought that plan and the
// plan file is older. A plan file that was replaced since the agent last read it is staged; it takes over at
// once only if a running network could not go over to it.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "agent/shell/state_folder.h"
#include "lmp/record.h"
#include "model/node_file.h"

namespace relight::agent {

struct Recalled {
    std::shared_ptr<const model::NodeConfig> running;
    /// Null if none was.
    std::shared_ptr<const model::NodeConfig> staged;
    /// As it is to be written back.
    state::State state;
    /// The plan file's text, if the state folder lacks it.
    std::string plan_to_keep;
    /// Mistakes in the node file or the plan file, for which kept copies stand in.
    std::vector<std::string> mistakes;
    std::vector<std::string> warnings;
};

/// Writes nothing. Throws InputError.
Recalled recall(const std::string& node_file);

std::vector<lmp::Record> records_in(const state::State& state);
void put_records(std::span<const lmp::Record> records, const model::Network& plan, state::State& state);

state::Plan plan_entry(Digest plan, const std::string& node_text);

/// Whether the node file had this text with one of the plans that are kept.
bool is_known_text(const state::State& state, const std::string& node_text);

}  // namespace relight::agent
