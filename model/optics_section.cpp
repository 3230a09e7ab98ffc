#include "model/optics_section.h"

#include <fmt/format.h>

#include <cmath>

#include "model/optics.h"

namespace relight::model {
namespace {

// The steps of G.694.1's flexible grid, of which its fixed ones are special cases.
constexpr double width_step_ghz = 12.5;
constexpr double centre_step_ghz = 6.25;
constexpr double widest_ghz = 400;
// From the U band to the O band.
constexpr double lowest_thz = 179;
constexpr double highest_thz = 238;

bool is_multiple(double value, double step) {
    return std::abs(std::remainder(value, step)) < 1e-6;
}

}  // namespace

Grid read_grid(const file::Grid& section, const Place& place) {
    const double spacing = section.has_spacing_ghz() ? section.spacing_ghz() : Grid{}.spacing_ghz;
    if (!(spacing >= width_step_ghz && spacing <= widest_ghz && is_multiple(spacing, width_step_ghz))) {
        place("spacing_ghz")
            .fail(fmt::format("spacing_ghz is {}, and must be a multiple of {}, up to {}", spacing,
                              width_step_ghz, widest_ghz));
    }
    if (!section.has_first_thz()) return grid_of(spacing);

    const double first = section.first_thz();
    if (!(first >= lowest_thz && first <= highest_thz)) {
        place("first_thz")
            .fail(fmt::format("first_thz is {}, and must be from {} to {}", first, lowest_thz, highest_thz));
    }
    if (!is_multiple(1000 * first, centre_step_ghz)) {
        place("first_thz")
            .fail(fmt::format("first_thz is {}, which is off the ITU grid: 193.1 THz and steps of {} GHz",
                              first, centre_step_ghz));
    }
    return {spacing, first};
}

void write_grid(const Grid& grid, file::Grid& section) {
    section.set_spacing_ghz(grid.spacing_ghz);
    section.set_first_thz(grid.first_thz);
}

double read_gsnr_db(double value, std::string_view field, const Place& place) {
    if (!(value > 0 && value <= highest_gsnr_db)) {
        place(field).fail(
            fmt::format("{} is {}, and must be above 0, and at most {}", field, value, highest_gsnr_db));
    }
    return value;
}

}  // namespace relight::model
