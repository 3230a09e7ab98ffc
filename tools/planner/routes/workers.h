#pragma once

#include <cstddef>
#include <functional>

namespace relight::planner {

/// Shares out work whose parts do not depend on each other, so that the result is the same for any number of
/// threads.
class Workers {
public:
    /// One for each core that this process may run on.
    Workers();
    explicit Workers(std::size_t threads) : threads_(threads) {}

    using Task = std::function<void(std::size_t index)>;

    /// Runs `task` for each index below `count`, and returns when all are done. A thread is worth starting
    /// for `least_each` of them. The calling thread tells `begun` of each index that it takes itself.
    void for_each(std::size_t count, std::size_t least_each, const Task& task, const Task& begun = {}) const;

    /// Runs two tasks, which take time in proportion to the lightpaths of a plan.
    void both(std::size_t lightpaths, const std::function<void()>& one,
              const std::function<void()>& other) const;

private:
    std::size_t threads_ = 1;
};

}  // namespace relight::planner
