#pragma once

#include <string>
#include <variant>
#include <vector>

#include "agent/core/event.h"
#include "agent/shell/log.h"

namespace relight::agent {

/// The fabric says that mirrors have come to rest: the end of T3.
struct Tuned {
    Instant at;
    std::size_t mirrors = 0;
};

/// A receiver that was dark has light: the end of T4.
struct Lit {
    Instant at;
    LightpathId lightpath;
};

using Entry = std::variant<Event, Tuned, Lit>;

Instant time_of(const Entry& entry);
std::string describe(const model::Network& plan, const Entry& entry);
Severity severity_of(const Entry& entry);

/// The latest things that happened, numbered from 0. Adding one costs a copy: the log and the control socket
/// make text of them later.
class Journal {
public:
    explicit Journal(std::size_t capacity) : ring_(capacity) {}

    void add(const Entry& entry) { ring_[end_++ % ring_.size()] = entry; }

    void forget_before(std::uint64_t number) { first_ = number; }

    /// The number of the oldest entry that is still held, and that of the next to come.
    std::uint64_t begin() const {
        return std::max(first_, end_ - std::min<std::uint64_t>(end_, ring_.size()));
    }
    std::uint64_t end() const { return end_; }

    const Entry& operator[](std::uint64_t number) const { return ring_[number % ring_.size()]; }

private:
    std::vector<Entry> ring_;
    std::uint64_t first_ = 0;
    std::uint64_t end_ = 0;
};

}  // namespace relight::agent
