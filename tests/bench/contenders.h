// Things that flood news along a chain of hosts.
#pragma once

#include <memory>
#include <string>

#include "tests/bench/namespaces.h"

namespace relight::bench {

class Contender {
public:
    virtual ~Contender() = default;

    virtual std::string name() const = 0;

    /// Has the first host start a flood, and returns what tells its packets.
    virtual Filter flood() = 0;
    /// Makes ready for the next.
    virtual void reset() {}

    const Chain chain;
};

/// The floor: an epoll loop that forwards a datagram, and acknowledges it.
std::unique_ptr<Contender> make_bare_relays();
[[noreturn]] void be_bare_relay(std::size_t host);

std::unique_ptr<Contender> make_agents(std::size_t lightpaths);

// These are null where the package is not installed.
std::unique_ptr<Contender> make_bird();
std::unique_ptr<Contender> make_frr();

}  // namespace relight::bench
