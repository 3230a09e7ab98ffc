#include "agent/shell/worker.h"

#include <malloc.h>

#include <cstring>
#include <utility>

namespace relight::agent {
namespace {

/// An agent that locks its memory holds all of this.
constexpr std::size_t worker_stack_bytes = std::size_t{1} << 20;

}  // namespace

Worker::Worker(struct ev_loop* loop, SpareTime& spare_time)
    : advancing_(loop, spare_time, [this] { advance(); }), done_(loop) {
    done_.set<Worker, &Worker::on_done>(this);
    done_.start();
}

Worker::~Worker() {
    stop();
}

void Worker::add(std::unique_ptr<Job> job) {
    jobs_.push_back(std::move(job));
    if (phase_ == Phase::idle) advancing_.request();
}

void Worker::stop() {
    join();
    phase_ = Phase::idle;
    done_.stop();
    jobs_.clear();
}

void* Worker::run(void* worker) {
    Worker& self = *static_cast<Worker*>(worker);
    // It must not keep the loop from a processor, as it would at the loop's real-time priority.
    const sched_param ordinary{};
    pthread_setschedparam(pthread_self(), SCHED_BATCH, &ordinary);

    try {
        self.current_->work();
    } catch (const std::exception& error) {
        self.error_ = error.what();
    }
    malloc_trim(0);
    self.done_.send();
    return nullptr;
}

void Worker::on_done() {
    advancing_.request();
    phase_ = Phase::done;
}

void Worker::join() {
    if (thread_) pthread_join(*std::exchange(thread_, std::nullopt), nullptr);
}

void Worker::advance() {
    if (phase_ == Phase::done) {
        join();
        jobs_.front()->finish(std::exchange(error_, ""));
        jobs_.pop_front();
        phase_ = Phase::idle;
    }
    if (phase_ != Phase::idle || jobs_.empty()) return;

    current_ = jobs_.front().get();
    current_->begin();
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, worker_stack_bytes);
    pthread_t thread{};
    const int error = pthread_create(&thread, &attributes, run, this);
    pthread_attr_destroy(&attributes);

    phase_ = error == 0 ? Phase::working : Phase::done;
    if (error == 0) {
        thread_ = thread;
        return;
    }
    error_ = std::string("cannot start a thread: ") + std::strerror(error);
    advancing_.request();
}

}  // namespace relight::agent
