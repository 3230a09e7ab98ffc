#include "tools/format/progress.h"

#include <fmt/format.h>

#include <chrono>
#include <iostream>

namespace relight::format {

Progress progress_on_stderr() {
    using Clock = std::chrono::steady_clock;
    constexpr auto interval = std::chrono::seconds(3);

    return [next = Clock::now() + interval, interval](std::string_view step, std::size_t done,
                                                      std::size_t total) mutable {
        if (Clock::now() < next) return;
        next = Clock::now() + interval;
        std::cerr << fmt::format("{}: {} %\n", step, 100 * done / std::max<std::size_t>(total, 1));
    };
}

}  // namespace relight::format
