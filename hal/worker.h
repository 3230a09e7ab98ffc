#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "hal/loop.h"

namespace relight::hal {

/// Runs jobs that may block, in order, on a thread of its own, and hands their results back to the loop.
class Worker {
public:
    using Job = std::function<void()>;

    explicit Worker(Loop loop);
    /// Finishes the jobs that are left, and drops their results.
    ~Worker();

    void post(Job job);
    /// Drops the jobs that have not begun.
    void cancel();

    /// From any thread.
    void post_to_loop(Job job);

private:
    void run();
    void deliver();

    std::mutex mutex_;
    std::condition_variable has_work_;
    std::deque<Job> jobs_;
    std::deque<Job> results_;
    bool stopping_ = false;
    Descriptor has_results_;
    Watch watch_;
    std::thread thread_;
};

}  // namespace relight::hal
