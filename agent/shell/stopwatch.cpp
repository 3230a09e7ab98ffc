#include "agent/shell/stopwatch.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace relight::agent {

void Stopwatch::add(Duration sample) {
    ++buckets_[std::ranges::lower_bound(bounds, sample) - bounds.begin()];
    ++count_;
    sum_ += sample;
    longest_ = std::max(longest_, sample);

    if (sample <= assumed_) return;
    ++overruns_;
    worst_untold_ = std::max(worst_untold_, sample);
}

std::uint64_t Stopwatch::count_within(std::size_t bound) const {
    return std::accumulate(buckets_.begin(), buckets_.begin() + bound + 1, std::uint64_t{0});
}

Duration Stopwatch::quantile(double share) const {
    for (std::size_t bound = 0; bound < bounds.size(); ++bound) {
        if (static_cast<double>(count_within(bound)) >= share * static_cast<double>(count_)) {
            return std::min(bounds[bound], longest_);
        }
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
