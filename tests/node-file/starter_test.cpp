// From a plan to running agents, by the commands that docs/hardware.md gives.
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <array>
#include <csignal>

#include "agent/shell/udp.h"
#include "model/network_file.h"
#include "model/node_file.h"
#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"
#include "tests/support/process.h"
#include "tools/node-file/starter.h"

namespace relight::test {
namespace {

const std::string two_sites = R"(format_version: 1
    timing { hello_dead_interval: "30 s" }
    node { name: "West" } node { name: "East" }
    link { name: "main" a: "West" b: "East" km: 40 } link { name: "spare" a: "West" b: "East" km: 65 }
    lightpath { name: "service" from: "West" to: "East" })";

struct Site {
    void make_plan(const std::string& network) const {
        const Finished planned = run_relight({"plan", folder.write("network.txtpb", network), "-o", plan});
        REQUIRE(planned.errors.empty());
        REQUIRE(run_relight({"keys", "new", folder.path() / "keys.txtpb"}).status == 0);
    }

    static Finished check(const std::string& node_file) {
        return run({program("relightd"), "--check", "--config", node_file});
    }

    const ScratchFolder folder;
    const std::string plan = folder.path() / "plan.txtpb";
};

TEST_CASE_METHOD(Site, "every node's starting file is valid, whatever the schemes and the names") {
    make_plan("format_version: 1 " + ring_of(5, 50) + R"(
        node { name: 'Köln "Süd"\\\n' } link { name: '#1 {}' a: 'A' b: 'Köln "Süd"\\\n' km: 5 }
        control_channel { name: 'leased' a: 'A' b: 'C' km: 9 }
        lightpath { name: 'both' from: 'A' to: 'C' scheme: ONE_PLUS_ONE }
        lightpath { name: 'one way' from: 'B' to: 'D' one_way: true }
        lightpath { name: 'local' from: 'E' to: 'B' repair: BY_LINK }
        lightpath { name: '"' from: 'Köln "Süd"\\\n' to: 'B' })");

    const model::Network network = model::load_plan(plan);
    for (const model::Node& node : network.nodes) {
        const Finished written = run_relight({"node-file", plan, node.name});
        const Finished checked = check(folder.write("node.txtpb", written.output));
        CAPTURE(node.name, written.errors, checked.errors);
        CHECK(checked.status == 0);
    }
}

TEST_CASE_METHOD(Site, "the two ends' files agree on their addresses, and find the plan from their folder") {
    make_plan(two_sites);
    std::filesystem::create_directory(folder.path() / "nodes");
    const std::string west = folder.path() / "nodes/west.txtpb";
    const std::string east = folder.path() / "nodes/east.txtpb";
    REQUIRE(run_relight({"node-file", plan, "West", "--fabric", "mems", "-o", west}).status == 0);
    REQUIRE(run_relight({"node-file", plan, "East", "-o", east}).status == 0);

    const model::NodeConfig config = model::load_node_file(west);
    CHECK(config.channels[1].remote == model::load_node_file(east).channels[1].local);
    CHECK(std::get<model::MemsFabric>(config.hardware.fabric).switches.size() == 2);
    CHECK_THAT(model::read_file(west), contains("plan: \"../plan.txtpb\""));

    CHECK_THAT(run_relight({"node-file", plan, "East", "-o", west}).errors, contains("is there already"));
    CHECK_THAT(run_relight({"node-file", plan, "Easr"}).errors, contains("did you mean \"East\"?"));
    CHECK(run_relight({"node-file", folder.path() / "network.txtpb", "East"}).status == 2);
}

TEST_CASE("a node whose lightpaths share a spare channel is not given 1xN switches") {
    const model::Network plan = plan_of(R"(
        node { name: 'A' } node { name: 'B' }
        link { name: '1' a: 'A' b: 'B' km: 1 } link { name: '2' a: 'A' b: 'B' km: 1 }
        link { name: 'p' a: 'A' b: 'B' km: 1 }
        lightpath { from: 'A' to: 'B' name: 'x'
                    working { links: '1' channels: 1 } protection { links: 'p' channels: 1 } }
        lightpath { from: 'A' to: 'B' name: 'y'
                    working { links: '2' channels: 1 } protection { links: 'p' channels: 1 } })");

    CHECK_THROWS_WITH(node_file::starter(plan, NodeId(0), "plan.txtpb", node_file::FabricKind::mems),
                      contains("1xN switches cannot serve \"A\""));
}

/// An agent on the example plug-in, with a file for its card.
class Board {
public:
    enum Register { ports, inputs, outputs, main_mirror, spare_mirror, client_mirror };

    Board(const Site& site, const std::string& name)
        : site_(site),
          name_(name),
          card_path_(site.folder.write(name + ".card", std::string(4096, '\0'))),
          card_(open(card_path_.c_str(), O_RDWR)) {
        write(ports, 3);
    }

    std::string node_file(const Board& far_end, const std::string& more = "") const {
        std::string text = fmt::format(
            R"(format_version: 1 name: '{0}' plan: 'plan.txtpb' control_socket: '{0}.sock' {1}
               control_channel {{ name: 'main' local: '{2}' remote: '{3}' }}
               control_channel {{ name: 'spare' local: '{4}' remote: '{5}' }}
               hardware {{ plugin {{ path: '{6}' settings: '{7}' }})",
            name_, more, main_, far_end.main_, spare_, far_end.spare_, plugin, card_path_);
        text += R"(
            fabric { driver: PLUGIN inputs: 3 outputs: 3 timeout: '1 min' }
            link { name: 'main' loss_of_light { plugin_line: 0 } send_backward_defect { plugin_line: 2 } }
            link { name: 'spare' loss_of_light { plugin_line: 1 } }
            port { link: 'main' channel: 1 in: 1 out: 1 } port { link: 'spare' channel: 1 in: 2 out: 2 }
            port { client: 'service' in: 3 out: 3 } })";
        return site_.folder.write(name_ + ".txtpb", text);
    }

    void start(const Board& far_end, const std::string& more = "", const Surroundings& surroundings = {}) {
        agent.emplace(CommandLine{program("relightd"), "--config", node_file(far_end, more)}, surroundings);
    }

    std::uint32_t read(Register index) const {
        std::uint32_t value = 0;
        return pread(card_.get(), &value, sizeof value, index * sizeof value) > 0 ? value : 0;
    }

    void write(Register index, std::uint32_t value) const {
        REQUIRE(pwrite(card_.get(), &value, sizeof value, index * sizeof value) > 0);
    }

    std::array<std::uint32_t, 3> mirrors() const {
        return {read(main_mirror), read(spare_mirror), read(client_mirror)};
    }

    std::string plugin = std::filesystem::read_symlink("/proc/self/exe").parent_path() / "register_card.so";
    std::optional<Process> agent;

private:
    static std::string free_address(const std::string& host) {
        return to_string(agent::UdpSocket(*model::Address::parse(host, 0)).local());
    }

    const Site& site_;
    std::string name_;
    std::string card_path_;
    Descriptor card_;
    std::string main_ = free_address(name_ == "West" ? "127.0.6.1" : "127.0.6.2");
    std::string spare_ = free_address(name_ == "West" ? "127.0.7.1" : "127.0.7.2");
};

TEST_CASE_METHOD(Site, "a check loads no plug-in, and a start refuses a file that is none") {
    make_plan(two_sites);
    Board west(*this, "West");
    const Board east(*this, "East");
    west.plugin = folder.write("plugin.so", "not a library");

    CHECK(check(west.node_file(east)).status == 0);
    west.start(east);
    CHECK(west.agent->wait() == 2);
    CHECK_THAT(west.agent->errors(), contains("cannot load the plug-in"));
}

TEST_CASE_METHOD(Site, "two agents on the example plug-in restore a cut") {
    make_plan(two_sites);
    Board west(*this, "West");
    Board east(*this, "East");
    west.start(east);
    east.start(west);
    constexpr std::array<std::uint32_t, 3> on_main{3, 0, 1};
    constexpr std::array<std::uint32_t, 3> on_spare{0, 3, 2};
    REQUIRE(eventually([&] { return west.mirrors() == on_main && east.mirrors() == on_main; }));

    west.write(Board::inputs, 1);

    CHECK(eventually([&] { return west.mirrors() == on_spare && east.mirrors() == on_spare; }));
    CHECK(eventually([&] { return west.read(Board::outputs) == 1U << 2; }));
}

/// Stands where systemd would.
class Supervisor {
public:
    explicit Supervisor(const std::string& path) : socket_(socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0)) {
        sockaddr_un address{.sun_family = AF_UNIX};
        path.copy(address.sun_path, sizeof address.sun_path - 1);
        REQUIRE(bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0);
    }

    std::string next() const {
        std::array<char, 512> message{};
        eventually([&] { return recv(socket_.get(), message.data(), message.size() - 1, 0) > 0; });
        return message.data();
    }

private:
    Descriptor socket_;
};

TEST_CASE_METHOD(Site,
                 "the agent tells systemd that it is ready and alive, even where a setting is refused") {
    make_plan(two_sites);
    const std::string socket = folder.path() / "notify";
    const Supervisor supervisor(socket);
    Board west(*this, "West");
    west.start(Board(*this, "East"), "scheduling { cpus: 1023 }",
               {.environment = {"NOTIFY_SOCKET=" + socket, "WATCHDOG_USEC=200000"}});

    CHECK_THAT(supervisor.next(), contains("READY=1\nSTATUS=node \"West\""));
    CHECK(supervisor.next() == "WATCHDOG=1");
    CHECK(supervisor.next() == "WATCHDOG=1");
    CHECK(west.agent->says("running without CPU affinity"));

    west.agent->signal(SIGTERM);
    CHECK(west.agent->wait() == 0);
}

}  // namespace
}  // namespace relight::test
