// NET, and the options that work wherever it stands.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/network.h"
#include "tools/import/source.h"

namespace relight::import {

struct NetOptions {
    /// A network file, a plan, or any format that `relight import` reads.
    std::string net;
    /// "all-pairs", "random:N" or a CSV file. They replace a network's lightpaths, and add to a plan's.
    std::optional<std::string> demands;
    /// Tables that add to `net`: shared-risk groups, and the places of nodes.
    std::optional<std::string> srlgs;
    std::optional<std::string> nodes;
    /// "auto", or a time.
    std::optional<std::string> trec;
    std::optional<Duration> settle;
    std::optional<Duration> release;
    std::optional<Duration> detection;
    /// "on" or "off".
    std::optional<std::string> interlock;
    std::optional<std::string> protect;
    std::optional<std::string> metric;
    bool conversion = false;
    bool any_channel = false;
    std::optional<std::uint64_t> channels;
    std::optional<double> required_gsnr;
    std::optional<double> default_km;
    /// "HEADING=MEANING", for each of the user's own headings.
    std::vector<std::string> map;
    /// Some of `guess_names`.
    std::vector<std::string> no_guess;
    bool directed = false;
    bool json = false;

    bool operator==(const NetOptions&) const = default;
};

/// What `--no-guess` takes.
std::vector<std::string> guess_names();

/// Reads NET and applies the options; warnings go to standard error. Throws model::InputError.
///
/// The result has a digest only if it is a plan that is unchanged since it was sealed, and that the options
/// leave as it is. Otherwise it is a network to be planned, in which the routes of the file are pinned.
/// Options that call for other routes (--srlgs, --protect, --metric, --conversion) are refused
/// where they would change a plan.
model::Network load_network(const NetOptions& options);

/// The two steps of that, for a command that looks at NET first: a pipe can be read only once.
Source read_source(const std::string& path);
model::Network load_network(const NetOptions& options, const Source& source);

/// Throws model::InputError if `output` is one of the files that the options name, or is `other`.
void refuse_to_overwrite_input(const NetOptions& options, const std::string& output,
                               const std::optional<std::string>& other = std::nullopt);

}  // namespace relight::import
