// Networks with a node of another vendor's. In a simulation an agent that floods nothing stands in for it.
#include <algorithm>

#include "model/network_file.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tests/support/simulation.h"

namespace relight::test {
namespace {

/// X would be a short cut from A to C, and a second way to either. L is a line system.
const std::string ring_and_plain_node = ring_of(5, 100) + R"(
    node { name: "X" plain_lmp: true } node { name: "L" plain_lmp: true }
    link { a: "A" b: "X" km: 1 plain_ids { link_id: 77 first_interface_id: 500 } }
    link { a: "X" b: "C" km: 1 channels: 2 line_system { node: "L" at: "C" ids { link_id: 3 } }
           plain_ids { link_address: "10.0.0.1" our_link_address: "10.0.0.2" interface_address: ["10.1.0.1", "10.1.0.5"]
                       our_interface_address: ["10.1.0.2", "10.1.0.6"] } }
    control_channel { a: "C" b: "L" km: 0 })";

TEST_CASE(
    "no route passes through a plain node, and one that ends there is protected as far as the agents reach") {
    const Plan plan = planned(ring_and_plain_node + R"(
        lightpath { name: "across" from: "A" to: "C" } lightpath { name: "out" from: "E" to: "X" }
        lightpath { name: "in" from: "X" to: "D" repair: BY_LINK })");
    const NodeId plain = plan->node_named("X");

    CHECK(model::parse_network(model::to_text(*plan), "plan.txtpb").digest == plan->digest);
    CHECK(plan->lightpaths[LightpathId(0)].verdict == model::Verdict::fully_protected);
    CHECK(std::ranges::count(plan->lightpaths[LightpathId(0)].working.nodes, plain) == 0);
    CHECK(plan->lightpaths[plan->lightpath_named("out")].verdict == model::Verdict::partial);

    const report::Run run = Simulation(plan).play(R"(
        expect lit all
        expect no-alarm
        exercise A-B
        expect done
        cut E-A
        expect lit all
        expect path out E D C B A X
        repair E-A
        settle
        revert E-A
        cut C-D
        expect lit all)");
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("a network file that counts on a plain node to switch is refused") {
    const auto [more, error] = GENERATE(table<std::string, std::string>({
        {R"(lightpath { from: "A" to: "C" working { links: ["A-X", "X-C"] } })", "passes through \"X\""},
        {R"(lightpath { from: "A" to: "X" working { links: "A-X" } protection { links: ["A-B", "B-C", "X-C"] } })",
         "has a protection route that needs \"X\""},
        {R"(lightpath { from: "A" to: "X" scheme: ONE_PLUS_ONE })", "needs an agent at \"X\""},
        {R"(link { a: "X" b: "L" km: 1 })", "joins two plain_lmp nodes"},
        {R"(link { a: "A" b: "C" km: 1 plain_ids { link_id: 1 } })", "neither of its ends is plain_lmp"},
        {R"(link { a: "B" b: "X" km: 1 plain_ids { link_id: 77 } })", "has two links with the id 77"},
        {R"(link { a: "B" b: "X" km: 1 plain_ids { interface_id: [1, 2] } })", "needs \"channels: 2\""},
        {R"(link { a: "B" b: "X" km: 1 plain_ids { link_address: "10.0.0.1" } })", "and an our_link_address"},
        {R"(link { a: "B" b: "X" km: 1 plain_ids { link_address: "10.0.0" our_link_address: "10.0.0.2" } })",
         "must be a dotted quad"},
        {R"(link { a: "B" b: "X" km: 1 plain_ids { interface_address: "10.0.0.1" } })",
         "an our_interface_address each"},
        {R"(link { a: "B" b: "D" km: 1 line_system { node: "L" at: "B" } })",
         "add a control_channel between"},
    }));
    CHECK_THROWS_WITH(network_of(ring_and_plain_node + more), contains(error));
}

}  // namespace
}  // namespace relight::test
