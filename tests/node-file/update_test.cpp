#include "tools/node-file/update.h"

#include <fmt/format.h>

#include "model/network_file.h"
#include "model/node_file.h"
#include "model/ports.h"
#include "model/succession.h"
#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"
#include "tests/support/process.h"
#include "tools/node-file/starter.h"
#include "tools/planner/planner.h"

namespace relight::node_file {
namespace {

using test::contains;
using SharedPlan = std::shared_ptr<const model::Network>;

constexpr NodeId node_a(0);

struct Plans {
    static SharedPlan planned(const model::Network& network) {
        return std::make_shared<const model::Network>(planner::plan(network));
    }

    SharedPlan with(const std::string& more) const {
        return planned(model::parse_network(model::to_text(*first) + more, "next"));
    }

    SharedPlan first =
        planned(test::network_of(test::ring_of(4, 100) + "lightpath { name: 'north' from: 'A' to: 'B' }"));
    SharedPlan grown = with(
        "node { name: 'E' } link { a: 'A' b: 'E' km: 5 } link { a: 'E' b: 'C' km: 5 } "
        "lightpath { name: 'new' from: 'A' to: 'E' } lightpath { name: 'too' from: 'A' to: 'B' }");
};

model::NodeConfig configured(const std::string& text, const SharedPlan& plan) {
    INFO(text);
    return model::parse_node_file("node.txtpb", text, plan);
}

model::ConnectedPorts all_wired(const model::NodeConfig& config) {
    model::ConnectedPorts wired;
    for (const Port port : config.hardware.ports.ids()) {
        if (config.hardware.ports[port].in != 0) wired.inputs.push_back(port);
        if (config.hardware.ports[port].out != 0) wired.outputs.push_back(port);
    }
    return wired;
}

// As nobody would write it.
constexpr const char* cramped = R"(format_version: 1 name: 'A' plan: "plan#{.txtpb" # } our own
control_channel < name: 'A-B' local: '127.0.0.1:1' remote: '127.0.0.1:2' >, control_channel: { name: 'D-' 'A'
	local: '127.0.0.1:3' remote: '127.0.0.1:4' }; hardware { fabric { driver: SCPI address: '127.0.0.1' inputs: 16, outputs: 16 }
link { name: 'A-B' loss_of_light { name: 'LOL3' } } link { name: 'D-A' loss_of_light { name: 'x\'}' } }
port { client: 'north' in: 7 out: 1 # rack 4
} port { link: 'A-B' channel: 1 in: 1 out: 9 } port { link: 'D-A' channel: 1 in: 2 out: 3 } port{link:'A-B' channel:2 in:12}})";

}  // namespace

TEST_CASE_METHOD(Plans, "a new starter file would move lit ports, and an updated one moves none") {
    const FabricKind fabric = GENERATE(FabricKind::scpi, FabricKind::mems);
    const std::string text = starter(*first, node_a, "plan.txtpb", fabric) + "# ours\n";
    const model::NodeConfig before = configured(text, first);
    const SharedPlan next = with("lightpath { name: 'too' from: 'A' to: 'B' }");

    CHECK_THROWS_WITH(
        check_lit_ports_stay(before, configured(starter(*next, node_a, "plan.txtpb", fabric), next),
                             all_wired(before)),
        contains("client north from in 3 to 5") && contains("--move-ports"));
    const Updated updated = update(text, "node.txtpb", *next);
    CHECK_NOTHROW(check_lit_ports_stay(before, configured(updated.text, next), all_wired(before)));
    CHECK_THAT(updated.text, contains("# ours\n"));
    CHECK(update(updated.text, "node.txtpb", *next).changes.empty());
}

TEST_CASE_METHOD(Plans, "what a plan drops is retired, and comes back as it was typed") {
    const model::NodeConfig before = configured(cramped, first);
    std::string larger = update(cramped, "node.txtpb", *grown).text;
    larger.replace(larger.find("LOL4"), 4, "east");
    CHECK_NOTHROW(check_lit_ports_stay(before, configured(larger, grown), all_wired(before)));
    CHECK_THAT(larger, contains("# rack 4") && contains("# } our own"));

    const Updated smaller = update(larger, "node.txtpb", *first);
    CHECK(configured(smaller.text, first).channels.size() == 2);
    CHECK_THAT(smaller.changes, Catch::Matchers::VectorContains(std::string("retired link \"A-E\"")));
    CHECK(update(smaller.text, "node.txtpb", *grown).text == larger);

    // An entry that shares its lines with others.
    model::Network other = *first;
    other.lightpaths[LightpathId(0)].name = "renamed";
    model::seal(other);
    const SharedPlan renamed = std::make_shared<const model::Network>(other);
    const model::NodeConfig after = configured(update(cramped, "node.txtpb", other).text, renamed);
    CHECK(after.hardware.ports.back().out == 2);
}

TEST_CASE("a MEMS switch gives a new route its free port, and one that has none is named") {
    const auto plan_with = [](const std::string& protection) {
        return Plans::planned(test::network_of(
            test::ring_of(4, 100) +
            "lightpath { name: 'north' from: 'A' to: 'B' one_way: true working { links: 'A-B' channels: 1 } "
            "protection { links: ['D-A', 'C-D', 'B-C'] channels: " +
            protection + " } any_channel: true }"));
    };
    const SharedPlan next = plan_with("2");
    std::string text = starter(*plan_with("1"), node_a, "plan.txtpb", FabricKind::mems);
    CHECK_THROWS_WITH(update(text, "node.txtpb", *next), contains("joins D-A/2 to client north") &&
                                                             contains("in: [1] out: [1, 2]") &&
                                                             contains("Fit a larger one"));

    text.replace(text.find("out: [1, 2]"), 11, "out: [1, 2, 7, 3] select { name: 'more' }");
    text.replace(text.find("outputs: 2"), 10, "outputs: 7");
    const Updated updated = update(text, "node.txtpb", *next);
    CHECK(updated.changes ==
          std::vector<std::string>{"added port D-A/2 at out: 7: patch it there, or change that"});
    CHECK_NOTHROW(configured(updated.text, next));

    text.insert(text.rfind('}'), "port { link: 'D-A' channel: 2 out: 5 }");
    CHECK_THROWS_WITH(update(text, "node.txtpb", *next), contains("D-A/2 is at `out: 5`. Patch it"));
}

TEST_CASE_METHOD(Plans, "a node file is left as it was if the fabric is too small for the plan") {
    const test::ScratchFolder folder;
    std::string text = starter(*first, node_a, "plan.txtpb", FabricKind::scpi);
    text.erase(text.find("This one is the least"), 4);
    const std::string file = folder.write("node.txtpb", text);
    folder.write("plan.txtpb", model::to_text(*grown));

    const test::Finished refused = test::run_relight({"node-file", "--update", file});
    CHECK(refused.status == 2);
    CHECK_THAT(refused.errors, contains("the fabric has 3 inputs"));
    CHECK(model::read_file(file) == text);

    folder.write("node.txtpb", text.replace(text.find("inputs: 3 outputs: 3"), 20, "inputs: 16 outputs: 16"));
    CHECK_THAT(test::run_relight({"node-file", "--update", file}).output,
               contains("added port client new") && contains("fits plan"));
    CHECK_NOTHROW(model::load_node_file(file));
}

}  // namespace relight::node_file
