#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace relight::import {

/// Two names that may be meant as one, by their positions.
struct NearNames {
    std::size_t first = 0;
    std::size_t second = 0;
    /// They differ in a letter, and not just in case, accents, punctuation or leading zeros.
    bool by_a_letter = false;
};

/// Names of a series, such as "duct 1" and "duct 2" or "siteA" and "siteB", are not near.
std::vector<NearNames> near_names(const std::vector<std::string>& names);

}  // namespace relight::import
