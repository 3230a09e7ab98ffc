// What a change of plan does, as `diff` and `rollout` tell it.
#pragma once

#include <string>

#include "model/network.h"
#include "tools/format/json_writer.h"

namespace relight::commands {

std::string describe_changes(const model::Network& running, const model::Network& next);

/// The fields `changes` and `topology` of an object.
void write_changes(format::JsonWriter& json, const model::Network& running, const model::Network& next);

}  // namespace relight::commands
