#include "agent/shell/stopwatch.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace relight::agent {

constexpr std::array<Duration, Stopwatch::steps> Stopwatch::fine_bounds = [] {
    constexpr std::array decade{10us, 12us, 15us, 20us, 25us, 30us, 40us, 50us, 60us, 80us};
    std::array<Duration, steps> all{};
    for (std::size_t step = 0; step < steps; ++step)
        all[step] = step < decade.size() ? decade[step] : 10 * all[step - decade.size()];
    return all;
}();

std::size_t Stopwatch::bucket_of(Duration sample) {
    return std::ranges::lower_bound(fine_bounds, sample) - fine_bounds.begin();
}

void Stopwatch::add(Duration sample) {
    ++buckets_[bucket_of(sample)];
    ++count_;
    sum_ += sample;
    longest_ = std::max(longest_, sample);

    if (sample <= assumed_) return;
    ++overruns_;
    worst_untold_ = std::max(worst_untold_, sample);
}

std::uint64_t Stopwatch::count_within(std::size_t bound) const {
    return std::accumulate(buckets_.begin(), buckets_.begin() + bucket_of(bounds[bound]) + 1,
                           std::uint64_t{0});
}

Duration Stopwatch::quantile(double share) const {
    std::uint64_t within = 0;
    for (std::size_t step = 0; step < steps; ++step) {
        within += buckets_[step];
        if (static_cast<double>(within) >= share * static_cast<double>(count_))
            return std::min(fine_bounds[step], longest_);
    }
    return longest_;
}

std::string Stopwatch::take_warning(Instant now) {
    next_warning_ = now + 1min;
    return fmt::format(
        "{} reached {}, and the plan assumes {} at most (exceeded {} of {} times): give the agent a "
        "real-time "
        "priority, or plan with a larger {}",
        name_, format_duration(std::exchange(worst_untold_, 0us)), format_duration(assumed_), overruns_,
        count_, setting_);
}

}  // namespace relight::agent
