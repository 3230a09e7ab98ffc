// The `grid` section of a network file, and its figures of GSNR.
#pragma once

#include <string_view>

#include "model/document.h"
#include "model/network.h"
#include "model/network.pb.h"

namespace relight::model {

Grid read_grid(const file::Grid& section, const Place& place);
void write_grid(const Grid& grid, file::Grid& section);

/// Refuses a value of `field` that no link or receiver has.
double read_gsnr_db(double value, std::string_view field, const Place& place);

}  // namespace relight::model
