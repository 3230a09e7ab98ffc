#pragma once

#include <pthread.h>

#include <cstdint>
#include <string>
#include <string_view>

#include "model/descriptor.h"
#include "model/time.h"

namespace relight::agent {

/// The numbers are syslog's.
enum class Severity { error = 3, warning = 4, notice = 5, info = 6 };

/// A log that never blocks. Lines wait in a pipe for a thread that does the writing, since a terminal, a disk
/// or journald can each stall a writer; when the pipe is full they are dropped and counted.
class Log {
public:
    /// Make it before the process turns real-time, so that its thread stays an ordinary one.
    explicit Log(int output);
    /// Waits a moment, and no longer, for the last lines to be written.
    ~Log();
    Log(const Log&) = delete;
    Log& operator=(const Log&) = delete;

    void write(Severity severity, std::string_view text);
    void write(Severity severity, std::string_view text, Instant at);

    std::uint64_t dropped() const { return dropped_; }

private:
    bool enqueue(Severity severity, std::string_view text, Instant at);

    /// journald adds the time itself, and reads a line's severity from its first characters.
    bool to_journal_;
    Descriptor queue_;
    pthread_t writer_{};
    std::uint64_t dropped_ = 0;
    std::uint64_t owned_up_to_ = 0;
};

/// Lets a recurring warning through once a minute.
class Throttle {
public:
    bool allows(Instant now) {
        if (now < next_) return false;
        next_ = now + 1min;
        return true;
    }

private:
    Instant next_ = long_ago;
};

/// "2030-01-31T12:00:00.123456Z".
std::string wall_time(Instant at);

}  // namespace relight::agent
