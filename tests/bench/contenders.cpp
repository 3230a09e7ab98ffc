#include "tests/bench/contenders.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <linux/rtnetlink.h>
#include <sys/epoll.h>

#include <array>
#include <list>

#include "agent/shell/udp.h"
#include "lmp/codec.h"
#include "model/text.h"
#include "tests/bench/plans.h"
#include "tests/bench/rig.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace relight::bench {
namespace {

namespace fs = std::filesystem;

test::CommandLine real_time(test::CommandLine command) {
    command.insert(command.begin(), {"chrt", "--fifo", std::to_string(priority)});
    return command;
}

// ---- The floor

constexpr std::uint16_t relay_port = 7000;
constexpr std::size_t news_bytes = 96;
constexpr std::size_t acknowledgement_bytes = 48;

model::Address relay_at(const std::string& host) {
    return *model::Address::parse(host, relay_port);
}

class BareRelays final : public Contender {
public:
    BareRelays() {
        chain.hosts[0].visit([this] { source_.emplace(relay_at(Chain::right_address(0))); });
        for (std::size_t host = 1; host < Chain::length; ++host) {
            chain.hosts[host].visit([&] {
                relays_.emplace_back(
                    real_time({fs::read_symlink("/proc/self/exe"), "bare-relay", std::to_string(host)}));
            });
        }
    }

    std::string name() const override { return "bare epoll relay"; }

    Filter flood() override {
        source_->send(std::array<std::uint8_t, news_bytes>{}, relay_at(Chain::left_address(1)));
        return [](const Sighting& sighting) { return sighting.protocol == IPPROTO_UDP; };
    }

private:
    std::optional<agent::UdpSocket> source_;
    std::list<test::Process> relays_;
};

// ---- Relight

class Agents final : public Contender {
public:
    explicit Agents(std::size_t lightpaths) : rig_(chain_plan(Chain::length, lightpaths), address) {
        for (const NodeId node : rig_.plan().nodes.ids())
            chain.hosts[node.index].visit([&] { rig_.start(node); });
        rig_.settle();
    }

    std::string name() const override {
        return "relightd, " + model::counted(rig_.plan().lightpaths.size(), "lightpath");
    }

    Filter flood() override {
        rig_.set_dark(NodeId(0), LinkId(0), true);
        return is_fault_notify;
    }

    void reset() override {
        // The far end can fire only if every link has been granted.
        rig_.await_batch(NodeId(Chain::length - 1), 2 * rig_.plan().lightpaths.size());
        rig_.set_dark(NodeId(0), LinkId(0), false);
        rig_.settle();
        rig_.await_logs();
    }

private:
    /// Channel N joins host N to the next.
    static std::string address(ControlChannelId channel, NodeId end) {
        return end.index == channel.index ? Chain::right_address(end.index) : Chain::left_address(end.index);
    }

    Rig rig_;
};

// ---- OSPF

/// See rtnetlink(7).
void add_to_loopback(const Descriptor& netlink, std::uint32_t address) {
    const struct {
        nlmsghdr header;
        ifaddrmsg kind{.ifa_family = AF_INET, .ifa_prefixlen = 32, .ifa_index = 1};
        rtattr attribute{.rta_len = RTA_LENGTH(sizeof address), .rta_type = IFA_LOCAL};
        std::uint32_t value;
    } request{.header = {sizeof request, RTM_NEWADDR, NLM_F_REQUEST | NLM_F_CREATE}, .value = htonl(address)};
    if (send(netlink.get(), &request, sizeof request, 0) < 0)
        throw std::runtime_error("cannot add an address");
}

/// RFC 2328 A.3.5: whether it is a Link State Update, with an AS-external LSA for the address.
bool advertises(const Sighting& sighting, std::uint32_t address) {
    constexpr std::size_t before_lsas = 28;
    constexpr std::size_t lsa_header = 20;
    if (sighting.protocol != 89 || sighting.payload.size() < before_lsas || sighting.payload[1] != 4)
        return false;

    lmp::Reader update(std::span(sighting.payload).subspan(before_lsas));
    while (update.remaining() >= lsa_header) {
        const lmp::Packet header = update.bytes(lsa_header);
        if (header[3] == 5 && lmp::Reader(header.subspan(4)).u32() == address) return true;
        update.bytes(lmp::Reader(header.last(2)).u16() - lsa_header);
    }
    return false;
}

/// Each address that is added to the first host makes one AS-external LSA.
class Ospf : public Contender {
public:
    Ospf() {
        chain.hosts[0].visit(
            [this] { first_host_ = Descriptor(socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE)); });
    }

    Filter flood() override {
        add_to_loopback(first_host_, ++address_);
        return [address = address_](const Sighting& sighting) { return advertises(sighting, address); };
    }

protected:
    void start(std::size_t host, const test::CommandLine& command) {
        // A daemon that changes its user would outlive us. In a PID namespace it goes with the shell.
        test::CommandLine whole{"unshare", "--pid", "--fork",        "--kill-child",
                                "sh",      "-c",    "\"$@\" & wait", "sh"};
        for (const std::string& word : real_time(command)) whole.push_back(word);
        chain.hosts[host].visit([&] { daemons_.emplace_back(whole); });
    }

    const test::ScratchFolder folder;

private:
    Descriptor first_host_;
    /// From 198.18.0.0/15, which is kept for benchmarks.
    std::uint32_t address_ = 0xc612'0000;
    std::list<test::Process> daemons_;
};

constexpr const char* bird_program = "/usr/sbin/bird";

class Bird final : public Ospf {
public:
    Bird() {
        for (std::size_t host = 0; host < Chain::length; ++host) {
            const std::string file = folder.write(fmt::format("{}.conf", host), fmt::format(R"(
                router id 0.0.0.{};
                protocol device {{}}
                protocol direct {{ ipv4; interface "lo"; }}
                protocol ospf v2 {{
                    ipv4 {{ export where source = RTS_DEVICE; }};
                    area 0 {{ interface "left", "right" {{ type ptp; hello 1; dead 20; }}; }};
                }})",
                                                                                            host + 1));
            start(host, {bird_program, "-f", "-c", file, "-s", file + ".sock"});
        }
    }

    std::string name() const override { return "BIRD, OSPF"; }
};

const std::string frr_programs = "/usr/lib/frr/";

class Frr final : public Ospf {
public:
    Frr() {
        // FRR runs as a user of its own.
        fs::permissions(folder.path(), fs::perms::others_exec, fs::perm_options::add);
        for (std::size_t host = 0; host < Chain::length; ++host) {
            const fs::path home = folder.path() / std::to_string(host);
            fs::create_directory(home);
            test::run({"chown", "frr:", home});

            start_daemon(host, home, "zebra", "");
            test::eventually([&] { return fs::exists(home / "zebra.sock"); });
            start_daemon(host, home, "ospfd", configuration(host));
        }
    }

    std::string name() const override { return "FRR, OSPF"; }

private:
    static std::string configuration(std::size_t host) {
        std::string text;
        for (const char* interface : {"left", "right"}) {
            text += fmt::format(
                "interface {}\n ip ospf area 0\n ip ospf network point-to-point\n"
                " ip ospf hello-interval 1\n ip ospf dead-interval 20\n",
                interface);
        }
        return text +
               fmt::format("router ospf\n ospf router-id 0.0.0.{}\n redistribute connected\n", host + 1);
    }

    void start_daemon(std::size_t host, const fs::path& home, const std::string& daemon,
                      const std::string& text) {
        const std::string file = folder.write(fmt::format("{}/{}.conf", host, daemon), text);
        start(host, {frr_programs + daemon, "--config_file", file, "--pid_file", file + ".pid", "--socket",
                     home / "zebra.sock", "--vty_socket", home, "--vty_port", "0"});
    }
};

}  // namespace

void be_bare_relay(std::size_t host) {
    const Descriptor socket(::socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0));
    const model::Address own = relay_at("0.0.0.0");
    const model::Address previous = relay_at(Chain::right_address(host - 1));
    const model::Address next = relay_at(Chain::left_address(host + 1));
    if (bind(socket.get(), own.data(), own.size()) != 0) throw std::runtime_error("a relay cannot listen");

    const Descriptor poller(epoll_create1(0));
    epoll_event event{.events = EPOLLIN};
    epoll_ctl(poller.get(), EPOLL_CTL_ADD, socket.get(), &event);

    for (std::array<std::uint8_t, news_bytes> packet{};;) {
        epoll_wait(poller.get(), &event, 1, -1);
        if (recv(socket.get(), packet.data(), packet.size(), 0) != news_bytes) continue;
        if (host + 1 < Chain::length)
            sendto(socket.get(), packet.data(), news_bytes, 0, next.data(), next.size());
        sendto(socket.get(), packet.data(), acknowledgement_bytes, 0, previous.data(), previous.size());
    }
}

std::unique_ptr<Contender> make_bare_relays() {
    return std::make_unique<BareRelays>();
}

std::unique_ptr<Contender> make_agents(std::size_t lightpaths) {
    return std::make_unique<Agents>(lightpaths);
}

std::unique_ptr<Contender> make_bird() {
    return fs::exists(bird_program) ? std::make_unique<Bird>() : nullptr;
}

std::unique_ptr<Contender> make_frr() {
    return fs::exists(frr_programs + "ospfd") ? std::make_unique<Frr>() : nullptr;
}

}  // namespace relight::bench
