// Network namespaces that have no name, and so go when the benchmark does.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/descriptor.h"
#include "model/time.h"

namespace relight::bench {

/// Moves this process to a new namespace that has only its loopback. Throws std::system_error.
void leave_the_network();

class Namespace {
public:
    Namespace();

    /// Sockets and processes that `work` makes belong to the namespace.
    void visit(const std::function<void()>& work) const;

    /// Runs commands of ip(8) in it, one on each line.
    void configure(const std::string& commands) const;

    std::string path() const;

private:
    Descriptor handle_;
};

/// Hosts in a row. Each has an interface "left" to the one before it, and "right" to the next.
struct Chain {
    static constexpr std::size_t length = 10;

    Chain();

    static std::string left_address(std::size_t host);
    static std::string right_address(std::size_t host);

    std::vector<Namespace> hosts{length};
};

/// An IPv4 packet, with the kernel's stamp.
struct Sighting {
    /// Microseconds on CLOCK_MONOTONIC.
    double at;
    std::uint8_t protocol;
    std::vector<std::uint8_t> payload;
};

using Filter = std::function<bool(const Sighting&)>;

/// Sees what arrives on an interface of the present namespace. It wakes nobody.
class Tap {
public:
    explicit Tap(const std::string& interface);

    /// What has come since the last call.
    std::vector<Sighting> take();

private:
    Descriptor socket_;
    std::chrono::nanoseconds offset_;
};

std::optional<double> first(const std::vector<Sighting>& sightings, const Filter& wanted);

bool is_fault_notify(const Sighting& sighting);

inline double microseconds(Instant instant) {
    return static_cast<double>(instant.time_since_epoch().count());
}

}  // namespace relight::bench
