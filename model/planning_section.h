// The `planning` section of a network file.
#pragma once

#include "model/document.h"
#include "model/network.h"
#include "model/network.pb.h"

namespace relight::model {

Planning read_planning(const file::Planning& section, const Place& place);
void write_planning(const Planning& planning, file::Planning& section);

/// Refuses a value of `field` that is not from 0 to 1.
double read_fraction(double value, std::string_view field, const Place& place);

/// `Section` is `planning` or a lightpath.
template <typename Section>
Thresholds read_thresholds(const Section& section, const Place& place) {
    Thresholds thresholds;
    if (section.has_max_joint_probability())
        thresholds.max_joint_probability =
            read_fraction(section.max_joint_probability(), "max_joint_probability", place);
    if (section.has_min_disjointness())
        thresholds.min_disjointness = read_fraction(section.min_disjointness(), "min_disjointness", place);
    return thresholds;
}

template <typename Section>
void write_thresholds(const Thresholds& thresholds, Section& section) {
    if (thresholds.max_joint_probability)
        section.set_max_joint_probability(*thresholds.max_joint_probability);
    if (thresholds.min_disjointness) section.set_min_disjointness(*thresholds.min_disjointness);
}

}  // namespace relight::model
