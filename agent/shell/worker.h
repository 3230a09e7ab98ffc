// Work that would block the loop: reading, writing and preparing plans. Jobs run one at a time, in order.
#pragma once

#include <ev++.h>
#include <pthread.h>

#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "agent/shell/spare_time.h"

namespace relight::agent {

class Worker {
public:
    class Job {
    public:
        virtual ~Job() = default;
        /// On the loop, when its turn has come.
        virtual void begin() {}
        /// In a thread of its own, so it may touch only the job's own members. It may throw.
        virtual void work() = 0;
        /// On the loop. `error` is what `work` threw, or empty.
        virtual void finish(const std::string& error) = 0;
    };

    Worker(struct ev_loop* loop, SpareTime& spare_time);
    /// Waits for the job that is at work, and finishes none.
    ~Worker();
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;

    void add(std::unique_ptr<Job> job);
    /// Returns once the thread has ended. The jobs that have not begun never will.
    void stop();

private:
    static void* run(void* worker);
    void on_done();
    void join();
    void advance();

    std::deque<std::unique_ptr<Job>> jobs_;
    enum class Phase { idle, working, done } phase_ = Phase::idle;
    /// The thread's, until it has been joined.
    Job* current_ = nullptr;
    std::string error_;
    std::optional<pthread_t> thread_;
    Chore advancing_;
    ev::async done_;
};

}  // namespace relight::agent
