#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/text.h"
#include "tools/import/cables.h"
#include "tools/import/globe.h"

namespace relight::import {
namespace {

/// Fibre follows roads and railways. GNPy's CORONET network has this ratio to the great circle.
constexpr double route_factor = 1.2;
/// Two sites with the coordinates of one town are still some way apart.
constexpr double shortest_estimate_km = 1;

using Directions = Table<NodeId, std::optional<Direction>>;
using Neighbours = Table<NodeId, std::vector<NodeId>>;

double median(std::vector<double> values) {
    std::ranges::sort(values);
    return values[values.size() / 2];
}

std::optional<Direction> middle_of(const std::vector<NodeId>& nodes, const Directions& directions) {
    Direction sum;
    for (const NodeId node : nodes) {
        if (const std::optional<Direction>& known = directions[node]) {
            sum = {sum.x + known->x, sum.y + known->y, sum.z + known->z};
        }
    }
    const double size = std::hypot(sum.x, sum.y, sum.z);
    if (size < 1e-9) return std::nullopt;
    return Direction{sum.x / size, sum.y / size, sum.z / size};
}

/// Puts each node that has no coordinates in the middle of its neighbours, until they have come to rest.
Directions placed_among_neighbours(const Directions& given, const std::vector<Cable>& cables) {
    Neighbours neighbours(given.size());
    for (const Cable& cable : cables) {
        neighbours[cable.a].push_back(cable.b);
        neighbours[cable.b].push_back(cable.a);
    }

    constexpr int rounds = 200;
    Directions placed = given;
    for (int round = 0; round < rounds; ++round) {
        for (const NodeId node : given.ids()) {
            if (!given[node]) placed[node] = middle_of(neighbours[node], placed);
        }
    }
    return placed;
}

/// One kind of estimate, and the links that got it.
class Estimates {
public:
    void give(Cable& cable, double km) {
        cable.link.km = km;
        cable.link.km_estimated = true;
        names_.push_back(cable.link.name);
    }

    void give_rounded(Cable& cable, double km) {
        give(cable, std::max(std::round(km * 10) / 10, shortest_estimate_km));
    }

    bool empty() const { return names_.empty(); }

    void report(const Source& source, std::string_view method) const {
        if (empty()) return;
        source.warn(0, fmt::format("no length for {} ({}): estimated {}",
                                   model::counted(names_.size(), "link"), some_of(names_), method));
    }

private:
    std::vector<std::string> names_;
};

void estimate_from_coordinates(std::vector<Cable>& cables, const Directions& given, const Source& source) {
    Estimates estimates;
    for (Cable& cable : cables) {
        if (cable.link.km || !given[cable.a] || !given[cable.b]) continue;
        estimates.give_rounded(cable, route_factor * great_circle_km(*given[cable.a], *given[cable.b]));
    }
    estimates.report(source, fmt::format("from coordinates, as {} times the great circle", route_factor));
}

void estimate_by_default(std::vector<Cable>& cables, double default_km, const Source& source) {
    Estimates estimates;
    for (Cable& cable : cables) {
        if (!cable.link.km) estimates.give(cable, default_km);
    }
    estimates.report(source, fmt::format("as {} km, from --default-km", default_km));
    if (estimates.empty()) source.warn(0, "--default-km has no effect: no link needs it");
}

void estimate_by_format(std::vector<Cable>& cables, std::optional<double> default_km, double format_km,
                        const Source& source) {
    if (default_km) return estimate_by_default(cables, *default_km, source);

    Estimates estimates;
    for (Cable& cable : cables) {
        if (!cable.link.km) estimates.give(cable, format_km);
    }
    estimates.report(
        source, fmt::format("as {} km, the format's own default; --default-km N sets it instead", format_km));
}

/// A node at the end of a spur comes to rest on its one neighbour, which says nothing of the spur's length.
/// It is taken to be like the other links there.
void estimate_spurs(std::vector<Cable>& cables, const Directions& placed, Estimates& estimates) {
    Table<NodeId, std::vector<double>> lengths_at(placed.size());
    std::vector<double> all_lengths;
    for (const Cable& cable : cables) {
        if (!cable.link.km) continue;
        lengths_at[cable.a].push_back(*cable.link.km);
        lengths_at[cable.b].push_back(*cable.link.km);
        all_lengths.push_back(*cable.link.km);
    }
    if (all_lengths.empty()) return;

    const double usual = median(all_lengths);
    Table<NodeId, double> usual_at;
    for (const std::vector<double>& lengths : lengths_at) usual_at.add(lengths.empty() ? 0 : median(lengths));
    for (Cable& cable : cables) {
        if (cable.link.km || !placed[cable.a]) continue;
        const double nearby = std::max(usual_at[cable.a], usual_at[cable.b]);
        estimates.give_rounded(cable, nearby > 0 ? nearby : usual);
    }
}

void estimate_from_neighbours(std::vector<Cable>& cables, const Directions& given, const Source& source) {
    if (std::ranges::all_of(cables, [](const Cable& cable) { return cable.link.km.has_value(); })) return;

    const Directions placed = placed_among_neighbours(given, cables);
    Estimates estimates;
    for (Cable& cable : cables) {
        if (cable.link.km || !placed[cable.a] || !placed[cable.b]) continue;
        const double km = route_factor * great_circle_km(*placed[cable.a], *placed[cable.b]);
        if (km >= shortest_estimate_km) estimates.give_rounded(cable, km);
    }
    estimate_spurs(cables, placed, estimates);
    estimates.report(source, "from neighbours, as an end has no coordinates; --default-km N sets it instead");
}

void require_lengths(const std::vector<Cable>& cables, const Source& source) {
    std::vector<std::string> names;
    std::size_t line = 0;
    for (const Cable& cable : cables) {
        if (cable.link.km) continue;
        if (names.empty()) line = cable.link.line;
        names.push_back(cable.link.name);
    }
    if (names.empty()) return;
    source.fail(line,
                fmt::format("no length for {} ({}), and no latitude and longitude to estimate one from: "
                            "add lengths to the file, or give --default-km N",
                            model::counted(names.size(), "link"), some_of(names)));
}

}  // namespace

bool fit_the_globe(const Positions& positions, const std::vector<Cable>& cables) {
    // Layout programs put a drawing between -1 and 1, where the globe has only sea.
    bool beyond_unit_square = false;
    for (const std::optional<model::Position>& position : positions) {
        if (!position) continue;
        if (std::abs(position->x) > 180 || std::abs(position->y) > 90) return false;
        beyond_unit_square |= std::abs(position->x) > 1 || std::abs(position->y) > 1;
    }

    std::vector<double> ratios;
    for (const Cable& cable : cables) {
        if (!cable.link.km || !positions[cable.a] || !positions[cable.b]) continue;
        const double km =
            great_circle_km(direction_of(*positions[cable.a]), direction_of(*positions[cable.b]));
        if (km > 0) ratios.push_back(*cable.link.km / km);
    }
    const double ratio = ratios.empty() ? 1 : median(ratios);
    return beyond_unit_square && ratio > 0.8 && ratio < 4;
}

void estimate_lengths(std::vector<Cable>& cables, const Positions& positions,
                      std::optional<double> default_km, std::optional<double> format_km,
                      const Source& source) {
    if (format_km) return estimate_by_format(cables, default_km, *format_km, source);

    Directions given(positions.size());
    for (const NodeId node : positions.ids()) {
        if (positions[node] && positions[node]->on_globe) given[node] = direction_of(*positions[node]);
    }

    estimate_from_coordinates(cables, given, source);
    if (default_km) {
        estimate_by_default(cables, *default_km, source);
    } else {
        estimate_from_neighbours(cables, given, source);
    }
    require_lengths(cables, source);
}

}  // namespace relight::import
