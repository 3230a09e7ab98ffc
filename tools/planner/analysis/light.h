// The channels that a plan uses, and the quality of its light.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/optics.h"

namespace relight::planner {

/// 0 if nothing is routed.
Channel highest_channel(const model::Network& plan);

/// The GSNR of light that takes one way.
struct Quality {
    /// To a hundredth of a decibel.
    double gsnr_db = 0;
    /// Some link of the way has no figure but its length.
    bool estimated = false;
};

Quality quality_of(const model::Network& plan, const model::Route& way);

/// On the working route, or while any one protection route is in use. Nothing if it has no route.
std::optional<Quality> worst_quality(const model::Network& plan, const model::Lightpath& lightpath);

struct WorstLight {
    LightpathId lightpath;
    Quality quality;
};
std::optional<WorstLight> worst_light(const model::Network& plan);

/// What real optics may not do as the plan has it, though no verdict says so.
std::vector<std::string> optical_warnings(const model::Network& plan);

}  // namespace relight::planner
