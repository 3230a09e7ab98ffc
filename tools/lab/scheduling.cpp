#include "tools/lab/scheduling.h"

#include <sched.h>

#include <algorithm>

#include "agent/shell/scheduling.h"
#include "model/network_file.h"

namespace relight::lab {
namespace {

constexpr int plant_priority = 2;
constexpr Duration dead_interval_for_each_agent = 60ms;
/// RFC 4204 gives it 16 bits of milliseconds.
constexpr Duration longest_dead_interval = 65535ms;

}  // namespace

Scheduling::Scheduling(bool wants_real_time)
    : real_time_(wants_real_time && agent::apply_scheduling({.priority = plant_priority}).empty()) {}

Scheduling::~Scheduling() {
    const sched_param ordinary{};
    if (real_time_) sched_setscheduler(0, SCHED_OTHER | SCHED_RESET_ON_FORK, &ordinary);
}

std::shared_ptr<const model::Network> Scheduling::suit(std::shared_ptr<const model::Network> plan,
                                                       std::size_t agents) const {
    const Duration needed =
        std::min(static_cast<int>(agents) * dead_interval_for_each_agent, longest_dead_interval);
    const auto factor = needed / plan->timing.hello_dead_interval;
    if (real_time_ || factor < 2) return plan;

    model::Network slowed = *plan;
    slowed.timing.hello_interval *= factor;
    slowed.timing.hello_dead_interval *= factor;
    model::seal(slowed);
    return std::make_shared<const model::Network>(std::move(slowed));
}

}  // namespace relight::lab
