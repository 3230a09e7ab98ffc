#include "hal/worker.h"

#include <pthread.h>
#include <sys/eventfd.h>

#include <csignal>
#include <system_error>

namespace relight::hal {
namespace {

/// A real-time agent's commands must not wait for ordinary processes, nor its loop for a plug-in that spins.
void place_just_below_caller(std::thread& thread) {
    sched_param parameters{};
    if (sched_getparam(0, &parameters) != 0 || parameters.sched_priority <= 1) return;

    --parameters.sched_priority;
    pthread_setschedparam(thread.native_handle(), SCHED_FIFO, &parameters);
}

}  // namespace

Worker::Worker(Loop loop)
    : has_results_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)), watch_(loop, [this] { deliver(); }) {
    if (!has_results_) throw std::system_error(errno, std::generic_category(), "cannot make an eventfd");
    watch_.start(has_results_.get());

    // Signals are the loop's. A thread starts with the mask of its maker.
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    thread_ = std::thread(&Worker::run, this);
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    place_just_below_caller(thread_);
}

Worker::~Worker() {
    post([this] { stopping_ = true; });
    thread_.join();
}

void Worker::post(Job job) {
    const std::lock_guard lock(mutex_);
    jobs_.push_back(std::move(job));
    has_work_.notify_one();
}

void Worker::cancel() {
    const std::lock_guard lock(mutex_);
    jobs_.clear();
}

void Worker::post_to_loop(Job job) {
    const std::lock_guard lock(mutex_);
    results_.push_back(std::move(job));
    eventfd_write(has_results_.get(), 1);
}

void Worker::run() {
    while (!stopping_) {
        std::unique_lock lock(mutex_);
        has_work_.wait(lock, [this] { return !jobs_.empty(); });
        const Job job = std::move(jobs_.front());
        jobs_.pop_front();
        lock.unlock();

        job();
    }
}

void Worker::deliver() {
    eventfd_t ignored = 0;
    eventfd_read(has_results_.get(), &ignored);

    std::unique_lock lock(mutex_);
    const std::deque<Job> results = std::exchange(results_, {});
    lock.unlock();

    for (const Job& result : results) result();
}

}  // namespace relight::hal
