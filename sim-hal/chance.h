#pragma once

#include <cstddef>
#include <cstdint>
#include <random>

#include "model/time.h"

namespace relight::plant {

/// Random choices from a seed. The standard's distributions differ between libraries; these do not, so a
/// seed means the same run everywhere.
class Chance {
public:
    explicit Chance(std::uint64_t seed) : engine_(seed) {}

    std::uint64_t bits() { return engine_(); }

    /// From 0 up to, and without, 1.
    double share() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
    bool happens(double probability) { return probability > 0 && share() < probability; }

    /// From 0 up to, and without, `count`.
    std::size_t below(std::size_t count) { return engine_() % count; }

    /// Both ends included.
    Duration between(Duration least, Duration most) {
        return least + Duration(below((most - least).count() + 1));
    }

private:
    std::mt19937_64 engine_;
};

}  // namespace relight::plant
