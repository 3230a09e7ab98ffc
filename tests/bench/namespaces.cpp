#include "tests/bench/namespaces.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <linux/sockios.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <netpacket/packet.h>
#include <sched.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <system_error>

#include "hal/clock.h"
#include "tests/support/process.h"

namespace relight::bench {
namespace {

void must(int result, const char* what) {
    if (result < 0) throw std::system_error(errno, std::generic_category(), what);
}

Descriptor present_namespace() {
    return Descriptor(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC));
}

void enter(const Descriptor& handle) {
    must(setns(handle.get(), CLONE_NEWNET), "cannot enter a network namespace");
}

void run_ip(const std::string& commands) {
    const test::Finished finished = test::run({"ip", "-batch", "-"}, {.input = commands + "\n"});
    if (finished.status != 0) throw std::runtime_error("ip: " + finished.errors);
}

}  // namespace

void leave_the_network() {
    must(unshare(CLONE_NEWNET), "cannot make a network namespace, which takes root");
    run_ip("link set lo up");
}

Namespace::Namespace() {
    const Descriptor home = present_namespace();
    leave_the_network();
    handle_ = present_namespace();
    enter(home);
}

void Namespace::visit(const std::function<void()>& work) const {
    const Descriptor home = present_namespace();
    enter(handle_);
    work();
    enter(home);
}

void Namespace::configure(const std::string& commands) const {
    visit([&] { run_ip(commands); });
}

std::string Namespace::path() const {
    return fmt::format("/proc/{}/fd/{}", getpid(), handle_.get());
}

Chain::Chain() {
    for (std::size_t host = 0; host + 1 < length; ++host) {
        hosts[host].configure(
            fmt::format("link add right type veth peer name left netns {}\n"
                        "address add {}/24 dev right\nlink set right up",
                        hosts[host + 1].path(), right_address(host)));
        hosts[host + 1].configure(
            fmt::format("address add {}/24 dev left\nlink set left up", left_address(host + 1)));
    }
}

std::string Chain::left_address(std::size_t host) {
    return fmt::format("10.0.{}.2", host);
}

std::string Chain::right_address(std::size_t host) {
    return fmt::format("10.0.{}.1", host + 1);
}

Tap::Tap(const std::string& interface)
    : socket_(socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)) {
    const std::chrono::nanoseconds wall = hal::read_clock(CLOCK_REALTIME);
    offset_ = hal::read_clock(CLOCK_MONOTONIC) - wall;

    const sockaddr_ll address{.sll_family = AF_PACKET,
                              .sll_protocol = htons(ETH_P_IP),
                              .sll_ifindex = static_cast<int>(if_nametoindex(interface.c_str()))};
    must(bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
         "cannot tap an interface");

    const int room = 8 << 20;
    setsockopt(socket_.get(), SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room);
    // The first question turns the stamps on.
    timespec stamp{};
    ioctl(socket_.get(), SIOCGSTAMPNS, &stamp);
}

std::vector<Sighting> Tap::take() {
    std::vector<Sighting> sightings;
    std::array<std::uint8_t, 1500> packet{};
    for (ssize_t size = 0; (size = recv(socket_.get(), packet.data(), packet.size(), 0)) > 0;) {
        timespec stamp{};
        must(ioctl(socket_.get(), SIOCGSTAMPNS, &stamp), "no stamp on a packet");
        const auto at =
            std::chrono::seconds(stamp.tv_sec) + std::chrono::nanoseconds(stamp.tv_nsec) + offset_;

        iphdr header{};
        std::memcpy(&header, packet.data(), sizeof header);
        sightings.push_back({.at = std::chrono::duration<double, std::micro>(at).count(),
                             .protocol = header.protocol,
                             .payload = {packet.begin() + 4 * header.ihl, packet.begin() + size}});
    }
    return sightings;
}

std::optional<double> first(const std::vector<Sighting>& sightings, const Filter& wanted) {
    const auto found = std::ranges::find_if(sightings, wanted);
    return found == sightings.end() ? std::nullopt : std::optional(found->at);
}

bool is_fault_notify(const Sighting& sighting) {
    constexpr std::size_t message_type = sizeof(udphdr) + 3;
    return sighting.protocol == IPPROTO_UDP && sighting.payload.size() > message_type &&
           sighting.payload[message_type] == 244;
}

}  // namespace relight::bench
