// The `processing_max` that agents have earned: the least that covers 99 % of the reactions of each of them.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "agent/shell/control.pb.h"
#include "model/time.h"
#include "tools/format/json_writer.h"

namespace relight::client {

struct EarnedProcessing {
    /// Fewer samples than this do not show what happens once in a hundred times.
    static constexpr std::uint64_t samples_needed = 100;

    /// Empty if an agent is silent, or has too few samples. Any agent could be the slowest.
    std::optional<Duration> proposal;
    /// The slowest agent if there is a proposal, and otherwise the one with the fewest samples.
    std::string node;
    std::size_t agents = 0;
    std::size_t silent = 0;
    /// Of all agents together.
    std::uint64_t samples = 0;
    std::uint64_t fewest_samples = 0;
    /// Empty if there are no samples.
    std::optional<Duration> longest;
};

/// From each agent's reply on the topic "latency". That of a silent agent is empty.
EarnedProcessing earned_processing(std::span<const control::Reply> replies);

std::string text_of(const EarnedProcessing& earned);
void write_fields(format::JsonWriter& json, const EarnedProcessing& earned);

}  // namespace relight::client
