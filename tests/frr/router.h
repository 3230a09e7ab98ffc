// Real zebra and ospfd, in namespaces that end with the test.
#pragma once

#include <memory>

#include "tests/support/process.h"

namespace relight::test {

/// A network namespace, with FRR's run directories to itself.
class Router {
public:
    /// Its OSPF router id is 198.51.100.`number`.
    explicit Router(int number);

    /// Joins two routers by a cable, the `number`th, before either is started.
    void connect(Router& other, int number);

    /// As Debian does it, a daemon is started with no configuration, and given that afterwards.
    void start_zebra();
    void start_ospfd();
    void configure();
    /// `signal` is SIGTERM for a stop in good order, or SIGKILL.
    void stop_ospfd(int signal);

    /// Runs these lines in the configuration mode of vtysh.
    void tell(const std::vector<std::string>& lines) const;

    /// The command line that runs `command` in its namespaces.
    CommandLine inside(const CommandLine& command) const;

    const std::vector<std::string>& interfaces() const { return interfaces_; }
    Process& ospfd() { return *ospfd_; }
    std::string router_id() const { return "198.51.100." + std::to_string(number_); }

private:
    void raise(const std::string& interface, int host);
    std::unique_ptr<Process> start(const std::string& daemon, const CommandLine& options) const;

    int number_;
    Process namespaces_;
    std::vector<std::string> interfaces_;
    std::unique_ptr<Process> zebra_;
    std::unique_ptr<Process> ospfd_;
};

}  // namespace relight::test
