#include "tools/planner/routes/workers.h"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>
#include <vector>

namespace relight::planner {

Workers::Workers() {
    cpu_set_t cores;
    const bool known = sched_getaffinity(0, sizeof cores, &cores) == 0;
    threads_ = known ? CPU_COUNT(&cores) : std::thread::hardware_concurrency();
}

void Workers::for_each(std::size_t count, std::size_t least_each, const Task& task, const Task& begun) const {
    std::atomic<std::size_t> next = 0;
    const auto work = [&](const Task& tell) {
        for (std::size_t index = next++; index < count; index = next++) {
            if (tell) tell(index);
            task(index);
        }
    };

    // With this policy, a thread that the system refuses leaves its share to the others.
    std::vector<std::future<void>> others;
    for (std::size_t threads = 1; threads < std::min(threads_, count / least_each); ++threads)
        others.push_back(std::async(std::launch::async | std::launch::deferred, work, Task{}));
    work(begun);
    for (std::future<void>& other : others) other.get();
}

void Workers::both(std::size_t lightpaths, const std::function<void()>& one,
                   const std::function<void()>& other) const {
    constexpr std::size_t worth_a_thread = 200;
    for_each(2, lightpaths < worth_a_thread ? 2 : 1,
             [&](std::size_t index) { index == 0 ? one() : other(); });
}

}  // namespace relight::planner
