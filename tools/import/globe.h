#pragma once

#include "model/network.h"

namespace relight::import {

/// From the centre of the globe, so that neither the date line nor a pole is a special case.
struct Direction {
    double x = 0;
    double y = 0;
    double z = 0;
};

Direction direction_of(const model::Position& position);

double great_circle_km(const Direction& one, const Direction& other);

}  // namespace relight::import
