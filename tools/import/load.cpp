#include "tools/import/load.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <utility>

#include "model/network_file.h"
#include "model/optics.h"
#include "model/text.h"
#include "tools/import/import.h"
#include "tools/import/sense.h"
#include "tools/import/tables.h"

namespace relight::import {
namespace {

using model::InputError;

void print_warning(const std::string& warning) {
    std::cerr << warning << '\n';
}

struct NamedGuess {
    std::string_view name;
    bool Guesses::*is_made;
};

constexpr std::array<NamedGuess, 6> named_guesses{{{"directions", &Guesses::directions},
                                                   {"lists", &Guesses::lists},
                                                   {"spelling", &Guesses::spelling},
                                                   {"amplifiers", &Guesses::amplifiers},
                                                   {"cables", &Guesses::cables},
                                                   {"demands", &Guesses::demands}}};

/// Only a network file may be that large, and its beginning tells whether it is one.
void refuse_large_foreign_file(const std::string& path) {
    std::error_code unknown;
    const std::uintmax_t size = std::filesystem::file_size(path, unknown);
    if (unknown || size <= largest_foreign_file) return;

    Source beginning{.name = path, .text = std::string(std::size_t{1} << 20, '\n')};
    std::ifstream(path).read(beginning.text.data(), static_cast<std::streamsize>(beginning.text.size()));
    if (format_of(beginning) != Format::network_file) beginning.fail_for_size();
}

Supplements supplements_of(const NetOptions& options) {
    if (options.default_km && !(*options.default_km > 0 && *options.default_km <= model::longest_span_km)) {
        throw InputError(fmt::format("--default-km must be above 0, and at most {}", model::longest_span_km));
    }
    Supplements supplements{
        .default_km = options.default_km, .map = HeadingMap(options.map), .directed = options.directed};
    for (const NamedGuess& guess : named_guesses) {
        supplements.guesses.*guess.is_made = std::ranges::count(options.no_guess, guess.name) == 0;
    }
    if (options.directed && !supplements.guesses.directions) {
        throw InputError(
            "--directed joins directions, and --no-guess directions keeps them apart: give one of the two");
    }
    if (options.nodes) supplements.nodes = read_source(*options.nodes);
    return supplements;
}

Lightpaths lightpaths_of(const std::string& demands, const Imported& imported,
                         const Supplements& supplements) {
    const model::Network& network = imported.network;
    constexpr std::string_view random = "random:";
    if (demands == "all-pairs") return all_pairs(network);
    if (!demands.starts_with(random)) {
        return read_demand_table(read_table(read_source(demands), demand_table, supplements.map), imported,
                                 supplements.guesses);
    }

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

void apply_demands(Lightpaths lightpaths, const Source& source, model::Network& network) {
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

/// `what` is what the options change.
void forget_verdicts(std::string_view what, const Source& source, model::Network& network) {
    if (network.digest) {
        source.warn(0,
                    fmt::format("the options change this plan's {}: its routes stay, and the verdicts in the "
                                "file are not used",
                                what));
    }
    network.digest.reset();
    for (model::Lightpath& lightpath : network.lightpaths) {
        lightpath.verdict = model::Verdict::unplanned;
        lightpath.reason.clear();
    }
}

/// Whether any link has a new limit.
bool limit_channels(std::uint64_t most, model::Network& network) {
    if (most < 1 || most > model::most_channels)
        throw InputError(fmt::format("--channels must be from 1 to {}", model::most_channels));
    bool changed = false;
    for (model::Link& link : network.links) {
        if (link.has_channel_limit() && link.channels <= most) continue;
        link.channels = static_cast<Channel>(most);
        link.channels_grow = false;
        changed = true;
    }
    return changed;
}

void apply_optics(const NetOptions& options, const Source& source, model::Network& network) {
    bool changed = options.channels && limit_channels(*options.channels, network);
    if (const std::optional<double> required = options.required_gsnr) {
        if (!(*required > 0 && *required <= model::highest_gsnr_db))
            throw InputError(
                fmt::format("--required-gsnr must be above 0, and at most {}", model::highest_gsnr_db));
        changed |= std::exchange(network.planning.required_gsnr_db, required) != required;
    }
    for (model::Lightpath& lightpath : network.lightpaths) {
        if (options.any_channel)
            changed |=
                std::exchange(lightpath.tuning, model::Tuning::any_channel) != model::Tuning::any_channel;
    }
    if (changed) forget_verdicts("optics", source, network);
}

void apply_timing(const NetOptions& options, const Source& source, model::Network& network) {
    const std::optional<Duration> trec_before = network.timing.trec;
    if (options.detection > 10s) throw InputError("--detection may be 10 s at most");
    if (options.trec) network.timing.trec = parse_trec(*options.trec);
    bool changed = network.timing.trec != trec_before;
    if (options.interlock) {
        const bool on = *options.interlock == "on";
        changed |= std::exchange(network.timing.interlock, on) != on;
    }
    changed |= apply_mirror_times(options, network.timing.node);
    for (model::Node& node : network.nodes) changed |= apply_mirror_times(options, node.timing);
    if (changed) forget_verdicts("timing", source, network);
}

/// Neither need exist yet.
bool is_same_file(const std::filesystem::path& one, const std::filesystem::path& other) {
    std::error_code absent;
    if (std::filesystem::equivalent(one, other, absent)) return true;
    return one.filename() == other.filename() &&
           std::filesystem::equivalent(one.parent_path() / ".", other.parent_path() / ".", absent);
}

}  // namespace

std::vector<std::string> guess_names() {
    std::vector<std::string> names;
    names.reserve(named_guesses.size());
    for (const NamedGuess& guess : named_guesses) names.emplace_back(guess.name);
    return names;
}

Source read_source(const std::string& path) {
    refuse_large_foreign_file(path);
    return read_source(path, print_warning);
}

model::Network load_network(const NetOptions& options) {
    return load_network(options, read_source(options.net));
}

model::Network load_network(const NetOptions& options, const Source& source) {
    const bool is_native = format_of(source) == Format::network_file;
    Supplements supplements = supplements_of(options);
    if (options.srlgs && !is_native) supplements.srlgs = read_source(*options.srlgs);

    Imported imported = read_unchecked(source, supplements);
    if (options.srlgs && is_native) {
        refuse_for_plan(imported.network, source, "--srlgs");
        add_group_table(read_table(read_source(*options.srlgs), group_table, supplements.map), imported,
                        supplements.guesses);
    }
    check_sense(imported.network, source);
    apply_routing(options, source, imported.network);
    if (options.demands)
        apply_demands(lightpaths_of(*options.demands, imported, supplements), source, imported.network);
    supplements.map.check_all_used();

    model::Network network = std::move(imported.network);
    apply_timing(options, source, network);
    apply_optics(options, source, network);

    if (!options.no_guess.empty() && !options.srlgs && !options.demands && is_native) {
        source.warn(0, "--no-guess has no effect: nothing is guessed in a network file");
    }
    if (network.lightpaths.empty() && !is_native) {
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
