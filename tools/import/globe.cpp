#include "tools/import/globe.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace relight::import {

Direction direction_of(const model::Position& position) {
    const double longitude = position.x * std::numbers::pi / 180;
    const double latitude = position.y * std::numbers::pi / 180;
    return {std::cos(latitude) * std::cos(longitude), std::cos(latitude) * std::sin(longitude),
            std::sin(latitude)};
}

double great_circle_km(const Direction& one, const Direction& other) {
    constexpr double earth_radius_km = 6371;
    const double chord = std::hypot(one.x - other.x, one.y - other.y, one.z - other.z);
    return 2 * earth_radius_km * std::asin(std::min(chord / 2, 1.0));
}

}  // namespace relight::import
