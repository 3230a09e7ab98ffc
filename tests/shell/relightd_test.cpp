// Two real agents that talk straight to each other, on a plant in the test's own process.
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <csignal>
#include <list>

#include "agent/shell/control.pb.h"
#include "agent/shell/key_file.h"
#include "agent/shell/loop.h"
#include "agent/shell/udp.h"
#include "hal/clock.h"
#include "model/network_file.h"
#include "sim-hal/server.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"
#include "tests/support/process.h"
#include "tools/client/client.h"

namespace relight::agent {
namespace {

using model::Address;
using test::contains;

constexpr NodeId a(0);
constexpr NodeId b(1);

// B's name is as awkward as a name can be.
constexpr std::string_view name_of_b = R"('<script>\"B\"\\\n</script>')";

const std::string network = fmt::format(R"(
    timing {{ wait_to_restore: '1 h' clear_after: '1 ms' hello_dead_interval: '30 s' }}
    node {{ name: 'A' }} node {{ name: {0} }}
    link {{ name: 'north' a: 'A' b: {0} km: 10 }}
    link {{ name: 'south' a: 'A' b: {0} km: 20 }}
    lightpath {{ name: 'gold' from: 'A' to: {0} verdict: PROTECTED
                working {{ links: 'north' channels: 1 }} protection {{ links: 'south' channels: 1 }} }})",
                                        name_of_b);

/// A port that was free a moment ago; on `otherwise` if the machine lacks `host`.
Address free_address(const std::string& host, const std::string& otherwise = "") {
    const UdpSocket socket(*Address::parse(host, 0));
    return socket.awaits_address() ? UdpSocket(*Address::parse(otherwise, 0)).local() : socket.local();
}

Address free_tcp_address() {
    Address address = *Address::parse("127.0.0.1", 0);
    const Descriptor socket(::socket(AF_INET, SOCK_STREAM, 0));
    socklen_t size = address.size();
    REQUIRE(bind(socket.get(), address.data(), size) == 0);
    getsockname(socket.get(), address.data(), &size);
    return address;
}

class Pair : plant::Server::Host {
public:
    Pair() {
        folder.write("plan.txtpb", model::to_text(plan));
        create_key_file(folder.path() / "keys.txtpb");
        server.emplace(loop.get(), folder.path() / "plant.sock", plan, host(), 1);
    }

    plant::Server::Host& host() { return *this; }
    std::string socket_of(NodeId node) const { return folder.path() / fmt::format("{}.sock", node.index); }

    std::string node_file(NodeId node, const std::string& more = "") const {
        const std::size_t own = node.index;
        return folder.write(
            fmt::format("{}.txtpb", own),
            fmt::format("format_version: 1 name: {} plan: 'plan.txtpb' simulated_plant: 'plant.sock' "
                        "control_socket: '{}' "
                        "control_channel {{ name: 'north' local: '{}' remote: '{}' }} "
                        "control_channel {{ name: 'south' local: '{}' remote: '{}' }} {}",
                        node == a ? "'A'" : name_of_b, socket_of(node), to_string(north[own]),
                        to_string(north[1 - own]), to_string(south[own]), to_string(south[1 - own]), more));
    }

    void start(NodeId node, const std::string& more = "", const test::Surroundings& surroundings = {}) {
        agents[node.index].emplace(
            test::CommandLine{test::program("relightd"), "--config", node_file(node, more)}, surroundings);
    }

    void start_both(const std::string& more_for_a = "", const test::Surroundings& surroundings_of_a = {}) {
        start(a, more_for_a, surroundings_of_a);
        start(b);
        REQUIRE(comes_to([&] { return is_settled(a) && is_settled(b) && referee().all_lit(); }));
    }

    /// Keeps the plant running until a condition holds.
    bool comes_to(const std::function<bool()>& condition) {
        return test::eventually([&] {
            ev_run(loop.get(), EVRUN_NOWAIT);
            return condition();
        });
    }

    /// Empty if the agent is not there.
    control::Reply ask(NodeId node, const std::string& topic) {
        control::Request request;
        request.add_topics(topic);
        control::Reply reply;
        try {
            client::Client(loop.get(), socket_of(node)).ask(request, reply, test::patience);
        } catch (const client::Unreachable&) {
            return {};
        }
        return reply;
    }

    bool is_settled(NodeId node) { return ask(node, "status").settled(); }

    std::uint64_t counter(NodeId node, const std::string& name) {
        const control::Reply reply = ask(node, "counters");
        const auto found = std::ranges::find(reply.counters(), name, &control::Counter::counter);
        REQUIRE(found != reply.counters().end());
        return found->value();
    }

    bool restores_a_cut() {
        server->plant().impair(plant::FibreDamage{.link = LinkId(0)}, hal::monotonic_now());
        return comes_to([&] {
            const control::Reply reply = ask(a, "status");
            return reply.status_size() == 1 && reply.status(0).on_protection() == 1 &&
                   server->plant().at_rest() && referee().all_lit();
        });
    }

    plant::Referee& referee() { return server->plant().referee(); }

    const test::ScratchFolder folder;
    const model::Network plan = test::plan_of(network);
    const std::array<Address, 2> north{free_address("127.0.0.2"), free_address("127.0.0.3")};
    const std::array<Address, 2> south{free_address("::1", "127.0.0.4"), free_address("::1", "127.0.0.5")};
    const Loop loop;
    std::optional<plant::Server> server;
    std::array<std::optional<test::Process>, 2> agents;
};

std::string http_get(Pair& pair, const Address& address, const std::string& path) {
    Descriptor socket(::socket(AF_INET, SOCK_STREAM, 0));
    REQUIRE(connect(socket.get(), address.data(), address.size()) == 0);

    hal::Stream stream(std::move(socket), 1 << 20);
    stream.send(fmt::format("GET {} HTTP/1.1\r\nHost: test\r\n\r\n", path));
    pair.comes_to([&] {
        stream.receive();
        return stream.broken();
    });
    return std::string(stream.input());
}

TEST_CASE("relightd explains itself, and checks a node file without running") {
    const std::string relightd = test::program("relightd");
    CHECK_THAT(test::run({relightd, "--version"}).output, contains("relightd " RELIGHT_VERSION));
    CHECK_THAT(test::run({relightd, "--help"}).output, contains("Example:"));
    CHECK(test::run({relightd}).status == 2);
    CHECK(test::run({relightd, "--config", "x", "--chek"}).status == 2);

    const Pair pair;
    const test::Finished good = test::run({relightd, "--config", pair.node_file(a), "--check"});
    CHECK(good.status == 0);
    CHECK_FALSE(std::filesystem::exists(pair.socket_of(a)));

    const test::Finished bad =
        test::run({relightd, "--config", pair.node_file(a, "\nmetrics: 'on'"), "--check"});
    CHECK(bad.status == 2);
    CHECK_THAT(bad.errors, contains("0.txtpb:2:1: metrics"));
}

TEST_CASE("two agents keep a channel each over IPv4 and IPv6, and restore a cut") {
    Pair pair;
    pair.start_both();
    CHECK(pair.comes_to([&] { return pair.ask(a, "status").status(0).channels_up() == 2; }));
    REQUIRE(pair.restores_a_cut());

    const control::Reply reply = pair.ask(a, "events");
    std::string phases;
    for (const control::Event& event : reply.events()) {
        if (event.kind() == "detected") phases.clear();
        if (!phases.ends_with(event.phase())) phases += event.phase();
        if (event.kind() != "switched") continue;
        CHECK(event.start_us() == event.notified_us() - event.min_delay_us() + event.trec_us());
        CHECK(event.at_us() >= event.start_us());
    }
    CHECK_THAT(phases, contains("T1T2T3"));
    CHECK(pair.comes_to([&] { return pair.ask(a, "events").DebugString().find("T4") != std::string::npos; }));
    CHECK(pair.agents[0]->says("north"));
}

TEST_CASE("a packet from an address that is no neighbour's is counted and goes no further") {
    Pair pair;
    pair.start_both();

    const UdpSocket stranger(*Address::parse("127.0.0.9", 0));
    const std::array<std::uint8_t, 8> junk{};
    for (int count = 0; count < 3; ++count) stranger.send(junk, pair.north[0]);

    CHECK(pair.comes_to([&] { return pair.counter(a, "datagrams_from_strangers") == 3; }));
    CHECK(pair.counter(a, "dropped_malformed") + pair.counter(a, "dropped_unauthenticated") == 0);
    CHECK(pair.agents[0]->says("dropped a packet from 127.0.0.9"));

    // A neighbour may send from any port.
    UdpSocket(*Address::parse("127.0.0.3", 0)).send(junk, pair.north[0]);
    CHECK(pair.comes_to([&] {
        return pair.counter(a, "dropped_malformed") + pair.counter(a, "dropped_unauthenticated") == 1;
    }));
}

TEST_CASE("SIGTERM stops an agent cleanly, and neither that nor a restart moves a mirror") {
    Pair pair;
    pair.start_both();
    REQUIRE(pair.restores_a_cut());
    REQUIRE(pair.comes_to([&] { return pair.is_settled(a) && pair.is_settled(b); }));
    pair.referee().forget();

    pair.agents[0]->signal(SIGTERM);
    CHECK(pair.agents[0]->wait() == 0);
    CHECK_THAT(pair.agents[0]->errors(), contains("stopped"));
    CHECK_FALSE(std::filesystem::exists(pair.socket_of(a)));
    CHECK(pair.comes_to([&] { return pair.ask(b, "status").status(0).channels_up() == 0; }));

    pair.start(a);
    REQUIRE(pair.comes_to([&] { return pair.is_settled(a) && pair.server->plant().at_rest(); }));
    CHECK(pair.referee().moves().empty());
    CHECK(pair.referee().observations().empty());
}

TEST_CASE("a SIGHUP that comes while an agent still reads its files does not end it") {
    const test::ScratchFolder folder;
    const std::string pipe = folder.path() / "node.txtpb";
    REQUIRE(mkfifo(pipe.c_str(), 0600) == 0);
    test::Process agent({test::program("relightd"), "--check", "--config", pipe});

    // Opening returns once the agent has opened the other end.
    Descriptor writer(open(pipe.c_str(), O_WRONLY | O_CLOEXEC));
    agent.signal(SIGHUP);
    writer = Descriptor();
    CHECK(agent.wait() == 2);
}

TEST_CASE("a second agent for a node is refused, and leaves the first one its socket") {
    Pair pair;
    pair.start_both();

    const test::Finished second = test::run({test::program("relightd"), "--config", pair.node_file(a)});
    CHECK(second.status == 1);
    CHECK_THAT(second.errors, contains("Address already in use"));
    CHECK(pair.ask(a, "status").node() == "A");

    CHECK_THROWS_WITH(hal::LocalListener(pair.socket_of(a), 0600), contains("already in use"));
    CHECK_THROWS_WITH(hal::LocalListener(pair.node_file(a), 0600), contains("File exists"));
}

TEST_CASE("a lost plant is an alarm, and is found again") {
    Pair pair;
    pair.start_both();

    pair.server.reset();
    CHECK(pair.comes_to([&] {
        const std::string alarms = pair.ask(a, "alarms").DebugString();
        return alarms.find("fabric_lost") != std::string::npos &&
               alarms.find("detector_lost") != std::string::npos;
    }));

    pair.server.emplace(pair.loop.get(), pair.folder.path() / "plant.sock", pair.plan, pair.host(), 1);
    CHECK(pair.comes_to([&] { return pair.referee().all_lit(); }));
    CHECK(pair.comes_to(
        [&] { return pair.ask(a, "alarms").DebugString().find("_lost") == std::string::npos; }));
}

TEST_CASE("neither bad clients nor a log that nobody reads keep an agent from restoring a cut") {
    std::array<int, 2> ends{};
    REQUIRE(pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) == 0);
    const Descriptor unread(ends[0]);
    const Descriptor log(ends[1]);
    while (write(log.get(), "x", 1) == 1) continue;
    fcntl(log.get(), F_SETFL, 0);

    Pair pair;
    pair.start_both("", {.errors = log.get()});

    struct stat status {};
    stat(pair.socket_of(a).c_str(), &status);
    CHECK((status.st_mode & 0777) == 0660);

    std::list<hal::Stream> clients;
    const auto connect = [&]() -> hal::Stream& {
        return clients.emplace_back(hal::connect_local(pair.socket_of(a)), 1 << 24);
    };
    const auto is_closed = [&](hal::Stream& client) {
        return pair.comes_to([&] {
            client.receive();
            return client.broken();
        });
    };

    for (int idle = 0; idle < 40; ++idle) connect();
    CHECK(is_closed(clients.front()));

    connect().send(std::string("\xff\xff\xff\xff") + std::string(200'000, 'x'));
    CHECK(is_closed(clients.back()));
    connect().send(std::string("\0\0\0\3\xff\xff\xff", 7));
    CHECK(is_closed(clients.back()));
    connect().send(std::string("\0\0", 2));

    control::Request greedy;
    greedy.add_topics("events");
    hal::Stream& deaf = connect();
    for (int count = 0; count < 500; ++count) deaf.send(greedy);

    CHECK_THAT(pair.ask(a, "weather").error(), contains("no topic \"weather\""));
    CHECK(pair.restores_a_cut());

    pair.agents[0]->signal(SIGTERM);
    CHECK(pair.agents[0]->wait() == 0);
}

TEST_CASE("metrics are in Prometheus's format, and a node's name stays text there and in the log") {
    const Address address = free_tcp_address();
    Pair pair;
    pair.start_both(fmt::format("metrics: '{}'", to_string(address)));
    REQUIRE(pair.restores_a_cut());

    CHECK_THAT(http_get(pair, address, "/"), contains("404"));
    const std::string response = http_get(pair, address, "/metrics");
    CHECK_THAT(response, contains("HTTP/1.1 200 OK"));
    CHECK_THAT(response, contains(R"(neighbour="<script>\"B\"\\\n</script>"} 1)"));
    CHECK_THAT(response, contains("relight_lightpath_directions{state=\"protection\"} 2\n"));
    CHECK_THAT(response, !contains("relight_processing_seconds_count 0\n"));

    CHECK(pair.agents[0]->says("</script>"));
    CHECK_THAT(pair.agents[0]->errors(), !contains("\n</script>"));

    if (!test::installed("promtool")) return test::skip("promtool is not installed");
    const test::Finished checked = test::run({"promtool", "check", "metrics"},
                                             {.input = response.substr(response.find("\r\n\r\n") + 4)});
    CHECK(checked.errors.empty());
    CHECK(checked.status == 0);
}

}  // namespace
}  // namespace relight::agent
