// Files that were stored with a release open, whole, in every later one.
#include "model/network_file.h"
#include "model/node_file.h"
#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"

namespace relight::model {
namespace {

const std::string format_1 = "tests/shell/format-1/";

}  // namespace

TEST_CASE("a plan in format 1 keeps its digest and all that it says") {
    const Network plan = load_plan(format_1 + "plan.txtpb");
    CHECK(to_string(plan.digest.value()) == "817dad5b92df72cd");
    CHECK(plan.timing.node.processing_max == 150us);
    CHECK(to_text(plan) == read_file(format_1 + "plan.txtpb"));
}

TEST_CASE("a network file in format 1 says what its plan was made from") {
    Network network = parse_network(read_file(format_1 + "network.txtpb"), "network.txtpb");
    const Network plan = load_plan(format_1 + "plan.txtpb");

    REQUIRE(network.lightpaths.size() == plan.lightpaths.size());
    for (const LightpathId id : plan.lightpaths.ids()) {
        network.lightpaths[id].working = plan.lightpaths[id].working;
        network.lightpaths[id].protection = plan.lightpaths[id].protection;
        network.lightpaths[id].verdict = plan.lightpaths[id].verdict;
        network.lightpaths[id].reason = plan.lightpaths[id].reason;
    }
    // Planned today, it would have the interlock.
    REQUIRE(std::exchange(network.timing.interlock, false));
    seal(network);
    CHECK(to_text(network) == to_text(plan));
}

TEST_CASE("a node file in format 1 opens, for each kind of fabric") {
    const std::string fabric = GENERATE("scpi", "mems", "plugin");
    const test::ScratchFolder folder;
    std::filesystem::copy(format_1, folder.path());
    folder.write("plugin.so", "");
    const NodeConfig config = load_node_file(folder.path() / ("node-" + fabric + ".txtpb"));

    CHECK(config.plan->nodes[config.node].name == "B");
    REQUIRE(config.channels.size() == 3);
    CHECK(to_string(config.channels[0].remote) == "[2001:db8::1]:701");
    CHECK(config.scheduling.priority == 40);
    CHECK(config.scheduling.lock_memory);
    CHECK(std::ranges::count(config.hardware.ports, 5U, &PortWiring::in) == 1);
}

}  // namespace relight::model
