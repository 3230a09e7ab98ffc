#include "model/node_file.h"

#include "model/network_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"

namespace relight::model {
namespace {

using test::contains;

const std::string head = "format_version: 1\nname: 'A'\nplan: 'plan.txtpb'\nsimulated_plant: 'plant.sock'\n";
const std::string to_b = "control_channel { name: 'A-B' local: '192.0.2.1' remote: '192.0.2.2' }\n";
const std::string to_c =
    "control_channel { name: 'C-A' local: '[2001:db8::1]:7010' remote: '2001:db8::3' }\n";

class Files {
public:
    Files() { folder.write("plan.txtpb", to_text(test::plan_of(test::ring_of(3, 100)))); }
    NodeConfig load(const std::string& text) const {
        return load_node_file(folder.write("node.txtpb", text));
    }

    test::ScratchFolder folder;
};

std::string spelled(std::string_view text) {
    const std::optional<Address> address = Address::parse(text, lmp_port);
    return address ? to_string(*address) : "refused";
}

TEST_CASE("an address is read with or without its port") {
    CHECK(spelled("192.0.2.1") == "192.0.2.1:701");
    CHECK(spelled(" 192.0.2.1:7010 ") == "192.0.2.1:7010");
    CHECK(spelled("2001:DB8:0::1") == "[2001:db8::1]:701");
    CHECK(spelled("[2001:db8::1]") == "[2001:db8::1]:701");
    CHECK(spelled("[fe80::1%lo]:9") == "[fe80::1%lo]:9");

    for (const char* wrong : {"", "localhost", "192.0.2", "192.0.2.1:", "192.0.2.1:65536", "192.0.2.1:-1",
                              "192.0.2.1/24", "010.0.2.1", "[192.0.2.1]:1", "::ffff:192.0.2.1", "[::1]:x"}) {
        CAPTURE(wrong);
        CHECK(spelled(wrong) == "refused");
    }
}

TEST_CASE("a node file has defaults, and its paths are taken from its own folder") {
    const Files files;
    const NodeConfig config = files.load(head + to_b + to_c);

    CHECK(config.plan->nodes[config.node].name == "A");
    REQUIRE(config.channels.size() == 2);
    CHECK(to_string(config.channels[0].remote) == "192.0.2.2:701");
    CHECK(to_string(config.channels[1].local) == "[2001:db8::1]:7010");
    CHECK(config.control_socket == "/run/relight/relightd.sock");
    CHECK(config.simulated_plant == files.folder.path() / "plant.sock");
    CHECK_FALSE(config.metrics);
    CHECK(config.scheduling.priority == 0);
    CHECK(config.scheduling.spin == 50us);
    CHECK(files.load(head + to_b + to_c + "scheduling { spin: '0' }").scheduling.spin == 0us);
}

TEST_CASE("an error in a node file gives the line and the cause") {
    struct Case {
        std::string text;
        std::string place;
        std::string cause;
    };
    const auto channel = [](const std::string& fields) {
        return head + to_b + "control_channel { " + fields + " }";
    };
    const std::string whole = head + to_b + to_c;

    const std::vector<Case> cases{
        {"name: 'A'", ":1:", "format_version is missing"},
        {"\nformat_version: 2", ":2:", "upgrade Relight"},
        {"format_version: 1\nnaem: 'A'", ":2:", "naem"},
        {"format_version: 1\nname: 'A'", ":1:", "plan is missing"},
        {"format_version: 1\nplan: 'gone.txtpb'", ":2:", "gone.txtpb: cannot read"},
        {"format_version: 1\nplan: 'plan.txtpb'\nname: 'a'", ":3:", "did you mean \"A\""},
        {head + to_b, ":1:", "add control_channel { name: \"C-A\""},
        {head + to_b + to_b, ":6:", "given twice"},
        {channel("name: 'B-C'"), ":6:", "no control channel \"B-C\""},
        {channel("name: 'C-A' local: '192.0.2.1'"), ":6:", "remote is missing"},
        {channel("name: 'C-A' local: 'berlin' remote: '192.0.2.3'"), ":6:31", "numeric address"},
        {channel("name: 'C-A' local: '192.0.2.1:0' remote: '192.0.2.3'"), ":6:", "numeric address"},
        {channel("name: 'C-A' local: '192.0.2.1' remote: '2001:db8::3'"), ":6:", "both be IPv4"},
        {channel("name: 'C-A' local: '192.0.2.1' remote: '0.0.0.0'"), ":6:", "neighbour's own address"},
        {channel("name: 'C-A' local: '192.0.2.1' remote: '192.0.2.2'"), ":6:", "same two addresses"},
        {channel("name: 'C-A' local: '0.0.0.0' remote: '192.0.2.3'"), ":6:", "overlaps"},
        {whole + "scheduling { priority: 100 }", ":7:", "the highest is 99"},
        {whole + "scheduling { cpus: 100000 }", ":7:", "no CPU 100000"},
        {whole + "scheduling { spin: '2 ms' }", ":7:", "1 ms at most"},
        {whole + "metrics: 'yes'", ":7:", "numeric address"},
        {whole + "control_socket: '/" + std::string(200, 'x') + "'", ":7:", "too long for a socket"},
    };

    const Files files;
    for (const Case& wrong : cases) {
        CAPTURE(wrong.text);
        CHECK_THROWS_WITH(files.load(wrong.text),
                          contains("node.txtpb" + wrong.place) && contains(wrong.cause));
    }
}

}  // namespace
}  // namespace relight::model
