#include "model/optics.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace relight::model {
namespace {

constexpr double anchor_thz = 193.1;
constexpr double band_ghz = 4800;
constexpr double signal_power = 1e12;

// A fit to what GNPy computes for CORONET, at 32 GBd on a full 50 GHz grid.
constexpr double span_km = 80;
constexpr double span_gsnr_db = 31.5;
constexpr double express_gsnr_db = 29.7;
constexpr double transmitter_gsnr_db = 40;
constexpr double add_drop_gsnr_db = 38;

/// Nothing if the route has no channels, or neither starts nor ends at the node.
std::optional<Channel> channel_at(const Route& route, NodeId end) {
    if (route.channels.empty()) return std::nullopt;
    if (route.nodes.front() == end) return route.channels.front();
    if (route.nodes.back() == end) return route.channels.back();
    return std::nullopt;
}

/// Adds the hops of `route` from `first` up to, and without, `last`.
void extend_way(Route& way, const Route& route, std::size_t first, std::size_t last) {
    for (std::size_t hop = first; hop < last; ++hop) {
        way.links.push_back(route.links[hop]);
        way.nodes.push_back(route.nodes[hop + 1]);
    }
}

}  // namespace

Grid grid_of(double spacing_ghz) {
    const double below_anchor_ghz = std::round(1000 * (anchor_thz - Grid{}.first_thz));
    const double first_ghz =
        std::round(1000 * anchor_thz) - std::floor(below_anchor_ghz / spacing_ghz) * spacing_ghz;
    return {spacing_ghz, first_ghz / 1000};
}

double frequency_thz(const Grid& grid, Channel channel) {
    // Whole megahertz keep the rounding of a decimal fraction out of what is printed.
    return std::round(grid.first_thz * 1e6 + (channel - 1.0) * grid.spacing_ghz * 1e3) / 1e6;
}

Channel channels_in_band(const Grid& grid) {
    return static_cast<Channel>(band_ghz / grid.spacing_ghz);
}

std::string describe(const Grid& grid, Channel channel) {
    std::string thz = fmt::format("{:.5f}", frequency_thz(grid, channel));
    while (thz.ends_with('0') && thz.size() > thz.find('.') + 3) thz.pop_back();
    return fmt::format("{} ({} THz)", channel, thz);
}

std::optional<Retuning> retuning_within(const Network& network, const Lightpath& lightpath) {
    for (const NodeId end : {lightpath.from, lightpath.to}) {
        if (network.nodes[end].converts) continue;
        std::optional<Channel> own = channel_at(lightpath.working, end);
        for (const Route& route : lightpath.protection) {
            const std::optional<Channel> other = channel_at(route, end);
            if (own && other && own != other) return Retuning{end, *own, *other};
            if (!own) own = other;
        }
    }
    return std::nullopt;
}

std::optional<Retuning> retuning_between(const Network& network, const Lightpath& before,
                                         const Lightpath& after) {
    if (after.tuning != Tuning::fixed) return std::nullopt;
    for (const NodeId end : {after.from, after.to}) {
        const std::optional<Channel> from = channel_at(before.working, end);
        const std::optional<Channel> to = channel_at(after.working, end);
        if (!network.nodes[end].converts && from && to && from != to) return Retuning{end, *from, *to};
    }
    return std::nullopt;
}

Noise noise_at(double gsnr_db) {
    return std::llround(signal_power * std::pow(10, -gsnr_db / 10));
}

double gsnr_db_of(Noise noise) {
    return 10 * std::log10(signal_power / static_cast<double>(noise));
}

Noise noise_of(const Link& link) {
    static const Noise of_span = noise_at(span_gsnr_db);
    static const Noise of_express = noise_at(express_gsnr_db);
    if (link.gsnr_db) return noise_at(*link.gsnr_db);
    return of_express + std::llround(static_cast<double>(of_span) * link.km / span_km);
}

Noise terminal_noise() {
    static const Noise noise = noise_at(transmitter_gsnr_db) + noise_at(add_drop_gsnr_db);
    return noise;
}

Noise worst_noise(const Network& network, const Route& way) {
    Noise worst = 0;
    Noise gathered = 0;
    for (std::size_t hop = 0; hop < way.links.size(); ++hop) {
        if (network.nodes[way.nodes[hop]].converts) gathered = 0;
        gathered += noise_of(network.links[way.links[hop]]);
        worst = std::max(worst, gathered);
    }
    return worst + terminal_noise();
}

Route way_over(const Route& working, const Route& protection) {
    const auto position = [&](NodeId node) -> std::size_t {
        return std::ranges::find(working.nodes, node) - working.nodes.begin();
    };
    Route way{.nodes = {working.nodes.front()}};
    extend_way(way, working, 0, position(protection.nodes.front()));
    extend_way(way, protection, 0, protection.links.size());
    extend_way(way, working, position(protection.nodes.back()), working.links.size());
    return way;
}

Route way_over(const Flow& flow, const Selection& selection) {
    Route way{.nodes = {flow.source()}};
    std::size_t rejoined = 0;
    for (const std::size_t index : selection) {
        const Segment& segment = flow.segments[index];
        extend_way(way, flow.working, rejoined, segment.first);
        extend_way(way, segment.route, 0, segment.route.links.size());
        rejoined = segment.last;
    }
    extend_way(way, flow.working, rejoined, flow.working.links.size());
    return way;
}

std::optional<double> required_gsnr_db(const Network& network, const Lightpath& lightpath) {
    return lightpath.required_gsnr_db ? lightpath.required_gsnr_db : network.planning.required_gsnr_db;
}

bool reaches(const Network& network, const Lightpath& lightpath, const Route& way) {
    const std::optional<double> required = required_gsnr_db(network, lightpath);
    return !required || worst_noise(network, way) <= noise_at(*required);
}

}  // namespace relight::model
