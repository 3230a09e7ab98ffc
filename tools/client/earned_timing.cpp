#include "tools/client/earned_timing.h"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "model/text.h"

namespace relight::client {
namespace {

struct Reactions {
    std::string node;
    std::uint64_t samples;
    Duration p99;
};

/// A figure that no agent can have measured counts as the longest that a plan can state.
Duration as_measured(std::int64_t microseconds) {
    return microseconds < 0 ? longest_duration : std::min(Duration(microseconds), longest_duration);
}

}  // namespace

EarnedProcessing earned_processing(std::span<const control::Reply> replies) {
    EarnedProcessing earned{.agents = replies.size()};
    std::vector<Reactions> all;
    for (const control::Reply& reply : replies) {
        const auto row = std::ranges::find(reply.latency(), "processing", &control::Latency::measure);
        if (row == reply.latency().end()) continue;
        all.push_back({reply.node(), row->samples(), as_measured(row->p99_us())});
        earned.samples += row->samples();
        if (row->samples() > 0)
            earned.longest = std::max(earned.longest.value_or(0us), as_measured(row->max_us()));
    }
    earned.silent = replies.size() - all.size();
    if (all.empty()) return earned;

    const Reactions& least_tried = *std::ranges::min_element(all, {}, &Reactions::samples);
    earned.fewest_samples = least_tried.samples;
    earned.node = least_tried.node;
    if (earned.silent > 0 || earned.fewest_samples < EarnedProcessing::samples_needed) return earned;

    constexpr Duration step = 10us;
    const Reactions& slowest = *std::ranges::max_element(all, {}, &Reactions::p99);
    earned.node = slowest.node;
    earned.proposal = (slowest.p99 + step - 1us) / step * step;
    return earned;
}

std::string text_of(const EarnedProcessing& earned) {
    const std::string basis = fmt::format("{} from {}", model::counted(earned.samples, "sample"),
                                          model::counted(earned.agents - earned.silent, "agent"));
    if (earned.proposal) {
        return fmt::format(
            "Proposed processing_max: {} ({}).\n"
            "It covers 99 % of each agent's reactions. The slowest agent is {}. The longest reaction took "
            "{}.\n",
            format_duration(*earned.proposal), basis, model::quote(earned.node),
            format_duration(earned.longest.value_or(0us)));
    }

    const std::string reason =
        earned.silent > 0
            ? model::counted(earned.silent, "agent") + " did not answer."
            : fmt::format(
                  "Each agent needs {} samples, and {} has {}. Faults, repairs and commands add samples.",
                  EarnedProcessing::samples_needed, model::quote(earned.node), earned.fewest_samples);
    return fmt::format("Proposed processing_max: unknown ({}).\n{}\n", basis, reason);
}

void write_fields(format::JsonWriter& json, const EarnedProcessing& earned) {
    json.field("proposed_us", earned.proposal)
        .field("slowest_node", earned.proposal ? std::optional(earned.node) : std::nullopt)
        .field("longest_us", earned.longest)
        .field("agents", earned.agents - earned.silent)
        .field("samples", earned.samples)
        .field("fewest_samples", earned.fewest_samples)
        .field("samples_needed", EarnedProcessing::samples_needed);
}

}  // namespace relight::client
