#include "tools/import/load.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <iostream>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/import.h"
#include "tools/import/tables.h"

namespace relight::import {
namespace {

using model::InputError;

void print_warning(const std::string& warning) {
    std::cerr << warning << '\n';
}

Supplements supplements_of(const NetOptions& options) {
    if (options.default_km && !(*options.default_km > 0 && *options.default_km <= model::longest_span_km)) {
        throw InputError(fmt::format("--default-km must be above 0, and at most {}", model::longest_span_km));
    }
    Supplements supplements{.default_km = options.default_km};
    if (options.nodes) supplements.nodes = read_source(*options.nodes);
    return supplements;
}

Lightpaths lightpaths_of(const std::string& demands, const model::Network& network) {
    constexpr std::string_view random = "random:";
    if (demands == "all-pairs") return all_pairs(network);
    if (!demands.starts_with(random)) return read_demand_table(read_source(demands), network);

    std::size_t count = 0;
    const char* const end = demands.data() + demands.size();
    if (std::from_chars(demands.data() + random.size(), end, count).ptr != end || count == 0) {
        throw InputError(fmt::format("--demands: {} needs a count, as in random:200", model::quote(demands)));
    }
    return some_pairs(network, count);
}

void refuse_for_plan(const model::Network& network, const Source& source, std::string_view option) {
    if (!network.digest) return;
    source.fail(0, fmt::format("this is a plan, whose routes are chosen, and {} calls for others: give the "
                               "network file that it was made from",
                               option));
}

void apply_routing(const NetOptions& options, const Source& source, model::Network& network) {
    if (options.srlgs) {
        refuse_for_plan(network, source, "--srlgs");
        network = with_srlg_table(read_source(*options.srlgs), std::move(network));
    }
    if (options.protect) {
        const auto protect = *options.protect == "link" ? model::Protect::link : model::Protect::node;
        if (protect != network.planning.protect) refuse_for_plan(network, source, "--protect");
        network.planning.protect = protect;
    }
    if (options.metric) {
        const auto metric = *options.metric == "hops" ? model::Metric::hops : model::Metric::km;
        if (metric != network.planning.metric) refuse_for_plan(network, source, "--metric");
        network.planning.metric = metric;
    }
    for (model::Node& node : network.nodes) {
        if (!options.conversion || node.converts) continue;
        refuse_for_plan(network, source, "--conversion");
        node.converts = true;
    }
}

bool is_unplanned(const model::Lightpath& lightpath) {
    return lightpath.verdict == model::Verdict::unplanned;
}

void apply_demands(const std::string& demands, const Source& source, model::Network& network) {
    Lightpaths lightpaths = lightpaths_of(demands, network);
    if (std::ranges::all_of(network.lightpaths, is_unplanned)) {
        network.lightpaths = std::move(lightpaths);
        network.digest.reset();
        return;
    }

    const std::size_t asked = lightpaths.size();
    const std::size_t known = asked - add_to_plan(std::move(lightpaths), network);
    if (known == 0) return;
    source.warn(0, fmt::format("the plan already has {} of the {}; give a demand a new name to add it again",
                               known, model::counted(asked, "demand")));
}

std::optional<Duration> parse_trec(const std::string& text) {
    if (model::lower_case(text) == "auto") return std::nullopt;
    if (const std::optional<Duration> trec = parse_duration(text)) return trec;
    throw InputError(fmt::format("--trec: {} is neither auto nor a time, such as 50ms", model::quote(text)));
}

/// Whether anything changed.
bool apply_mirror_times(const NetOptions& options, model::NodeTiming& timing) {
    const model::NodeTiming before = timing;
    if (options.settle && timing.release == timing.settle) timing.release = *options.settle;
    timing.settle = options.settle.value_or(timing.settle);
    timing.release = options.release.value_or(timing.release);
    timing.detection = options.detection.value_or(timing.detection);
    return timing != before;
}

void apply_timing(const NetOptions& options, const Source& source, model::Network& network) {
    const std::optional<Duration> trec_before = network.timing.trec;
    if (options.detection > 10s) throw InputError("--detection may be 10 s at most");
    if (options.trec) network.timing.trec = parse_trec(*options.trec);
    bool changed = network.timing.trec != trec_before;
    changed |= apply_mirror_times(options, network.timing.node);
    for (model::Node& node : network.nodes) changed |= apply_mirror_times(options, node.timing);
    if (!changed) return;

    if (network.digest) {
        source.warn(0,
                    "the options change this plan's timing: its routes stay, and the verdicts in the file "
                    "are not used");
    }
    network.digest.reset();
    for (model::Lightpath& lightpath : network.lightpaths) {
        lightpath.verdict = model::Verdict::unplanned;
        lightpath.reason.clear();
    }
}

/// Neither need exist yet.
bool is_same_file(const std::filesystem::path& one, const std::filesystem::path& other) {
    std::error_code absent;
    if (std::filesystem::equivalent(one, other, absent)) return true;
    return one.filename() == other.filename() &&
           std::filesystem::equivalent(one.parent_path() / ".", other.parent_path() / ".", absent);
}

}  // namespace

Source read_source(const std::string& path) {
    return read_source(path, print_warning);
}

model::Network load_network(const NetOptions& options) {
    return load_network(options, read_source(options.net));
}

model::Network load_network(const NetOptions& options, const Source& source) {
    model::Network network = read_network(source, supplements_of(options));
    apply_routing(options, source, network);
    if (options.demands) apply_demands(*options.demands, source, network);
    apply_timing(options, source, network);

    if (network.lightpaths.empty() && format_of(source) != Format::network_file) {
        source.warn(0, "no demands, and so no lightpaths: give --demands all-pairs, random:N or a CSV file");
    }
    return network;
}

void refuse_to_overwrite_input(const NetOptions& options, const std::string& output,
                               const std::optional<std::string>& other) {
    for (const auto& file :
         {std::optional(options.net), options.demands, options.srlgs, options.nodes, other}) {
        if (!file || !is_same_file(*file, output)) continue;
        throw InputError(
            fmt::format("{}: the command names this file twice, and it would be lost: choose another name",
                        model::printable(output)));
    }
}

}  // namespace relight::import
