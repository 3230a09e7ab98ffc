#include "tests/frr/router.h"

#include <fmt/format.h>

#include <stdexcept>

namespace relight::test {
namespace {

constexpr const char* make_namespaces = R"(
    for folder in /run/frr /var/tmp/frr /var/lib/frr /etc/frr; do
        mkdir -p $folder && mount -t tmpfs none $folder || exit
    done
    touch /etc/frr/vtysh.conf && ip link set lo up && echo ready && exec sleep infinity)";

void must_run(const CommandLine& command) {
    const Finished finished = run(command);
    if (finished.status != 0)
        throw std::runtime_error(
            fmt::format("{}: {}{}", fmt::join(command, " "), finished.output, finished.errors));
}

}  // namespace

Router::Router(int number)
    : number_(number), namespaces_({"unshare", "--net", "--mount", "sh", "-c", make_namespaces}) {
    if (!namespaces_.says("ready"))
        throw std::runtime_error("cannot make namespaces, which takes root: " + namespaces_.errors());
}

CommandLine Router::inside(const CommandLine& command) const {
    CommandLine whole{"nsenter", "--net", "--mount", "--target", std::to_string(namespaces_.id())};
    whole.insert(whole.end(), command.begin(), command.end());
    return whole;
}

void Router::connect(Router& other, int number) {
    const std::string interface = fmt::format("cable{}", number);
    must_run(inside({"ip", "link", "add", "name", interface, "type", "veth", "peer", "name", interface,
                     "netns", std::to_string(other.namespaces_.id())}));
    raise(interface, 4 * number + 1);
    other.raise(interface, 4 * number + 2);
}

void Router::raise(const std::string& interface, int host) {
    must_run(inside({"ip", "address", "add", fmt::format("192.0.2.{}/30", host), "dev", interface}));
    must_run(inside({"ip", "link", "set", interface, "up"}));
    interfaces_.push_back(interface);
}

std::unique_ptr<Process> Router::start(const std::string& daemon, const CommandLine& options) const {
    // A daemon that changed its own user or group would lose the signal that ends it with the test.
    CommandLine command{"setpriv",          "--regid=frrvty",         "--clear-groups",
                        "--pdeathsig=KILL", "/usr/lib/frr/" + daemon, "--user=root",
                        "--group=frrvty",   "--vty_port=0",           "--log=stdout"};
    command.insert(command.end(), options.begin(), options.end());
    auto process = std::make_unique<Process>(inside(command));

    const auto answers = [&] {
        return run(inside({"vtysh", "-d", daemon, "-c", "show version"})).status == 0;
    };
    if (!eventually([&] { return !process->running() || answers(); }) || !process->running())
        throw std::runtime_error(daemon + " did not start: " + process->output() + process->errors());
    return process;
}

void Router::start_zebra() {
    zebra_ = start("zebra", {});
}

void Router::start_ospfd() {
    ospfd_ = start("ospfd", {"-a"});
}

void Router::configure() {
    std::vector<std::string> lines;
    for (const std::string& interface : interfaces_) {
        lines.insert(lines.end(),
                     {"interface " + interface, "ip ospf network point-to-point", "ip ospf hello-interval 1",
                      "ip ospf dead-interval 20", "ip ospf retransmit-interval 3", "exit"});
    }
    lines.insert(lines.end(), {"router ospf", "ospf router-id " + router_id(), "capability opaque",
                               "timers lsa min-arrival 0", "network 192.0.2.0/24 area 0"});
    tell(lines);
}

void Router::stop_ospfd(int signal) {
    ospfd_->signal(signal);
    ospfd_->wait();
}

void Router::tell(const std::vector<std::string>& lines) const {
    CommandLine command{"vtysh", "-c", "configure"};
    for (const std::string& line : lines) command.insert(command.end(), {"-c", line});
    must_run(inside(command));
}

}  // namespace relight::test
