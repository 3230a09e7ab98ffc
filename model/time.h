#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

namespace relight {

using namespace std::chrono_literals;

/// Whole microseconds, so that S(I) and its terms add up exactly wherever they are shown.
using Duration = std::chrono::microseconds;

/// A node's own monotonic clock, real or virtual. It has no `now()`: the time is always handed in.
struct NodeClock {};
using Instant = std::chrono::time_point<NodeClock, Duration>;

/// The deadline of something that has nothing to wait for. Compare it; do not add to it.
inline constexpr Instant never = Instant::max();

/// Earlier than anything that happens, and still safe to add to.
inline constexpr Instant long_ago = Instant(Duration::min() / 2);

inline constexpr Duration longest_duration = 24h;

/// Reads "50 ms", "1.5s", "250 us" or "5 min", up to `longest_duration`. Only zero may lack a unit.
std::optional<Duration> parse_duration(std::string_view text);

/// The shortest exact spelling that `parse_duration` reads back.
std::string format_duration(Duration duration);

/// "12.345": exact, with no unit, and always three decimals, so that a column lines up.
std::string milliseconds(Duration time);

}  // namespace relight
