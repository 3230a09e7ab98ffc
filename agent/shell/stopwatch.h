#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "model/time.h"

namespace relight::agent {

/// A histogram of one of the agent's own delays, held against what the plan assumes of it.
class Stopwatch {
public:
    /// Those of the metrics. Quantiles come from finer ones, which include these.
    static constexpr std::array<Duration, 12> bounds{10us, 20us, 50us, 100us, 200us, 500us,
                                                     1ms,  2ms,  5ms,  10ms,  20ms,  50ms};

    /// `setting` is the plan's field that gives `assumed`.
    Stopwatch(std::string_view name, std::string_view setting, Duration assumed)
        : name_(name), setting_(setting), assumed_(assumed) {}

    void add(Duration sample);
    void assume(Duration assumed) { assumed_ = assumed; }

    std::string_view name() const { return name_; }
    Duration assumed() const { return assumed_; }
    std::uint64_t count() const { return count_; }
    std::uint64_t overruns() const { return overruns_; }
    Duration sum() const { return sum_; }
    Duration longest() const { return longest_; }

    /// How many samples were no longer than `bounds[bound]`.
    std::uint64_t count_within(std::size_t bound) const;
    /// An upper bound on a quantile, such as 0.99.
    Duration quantile(double share) const;

    /// Overruns are warned of at once, and then once a minute at most.
    bool has_warning(Instant now) const { return worst_untold_ > 0us && now >= next_warning_; }
    std::string take_warning(Instant now);

private:
    /// Ten for each decade from 10 us.
    static constexpr std::size_t steps = 40;

    static std::size_t bucket_of(Duration sample);
    static const std::array<Duration, steps> fine_bounds;

    std::string_view name_;
    std::string_view setting_;
    Duration assumed_;

    std::array<std::uint64_t, steps + 1> buckets_{};
    std::uint64_t count_ = 0;
    std::uint64_t overruns_ = 0;
    Duration sum_{};
    Duration longest_{};
    Duration worst_untold_{};
    Instant next_warning_ = long_ago;
};

}  // namespace relight::agent
