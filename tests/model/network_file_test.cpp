#include "model/network_file.h"

#include <fmt/format.h>

#include "model/flow.h"
#include "model/ports.h"
#include "model/risks.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"

namespace relight::test {
namespace {

using model::Network;

struct Mistake {
    std::string text;
    std::string message;
};

/// Each mistake stands on line 5, after a ring of four.
void check_refused(const std::vector<Mistake>& mistakes) {
    for (const Mistake& mistake : mistakes) {
        INFO(mistake.text);
        CHECK_THROWS_WITH(network_of(ring_of(4, 100) + mistake.text),
                          contains("test.txtpb:5:") && contains(mistake.message));
    }
}

std::string a_to_b(const std::string& name, const std::string& fields) {
    return fmt::format("lightpath {{ name: '{}' from: 'A' to: 'B' {} }} ", name, fields);
}

const std::string direct = " working { links: 'A-B' channels: 1 }";
const std::string round_the_ring = " { links: ['D-A', 'C-D', 'B-C'] channels: 1 }";

const std::string every_field = R"(
    name: "all"
    timing { trec: "40 ms" bound: "60 ms" settle: "8 ms" release: "2 ms" hold_off: "1 ms" revertive: false us_per_km: 4.9 }
    planning { protect: LINK metric: HOPS ignore: REGION max_joint_probability: 0.1 min_disjointness: 0.5
               balance_load: true max_detour: 0.2 sharing_rounds: 0 }
    node { name: "Zürich \"HB\"" latitude: 47.4 longitude: 8.5 router_id: "10.0.0.1" converts: true settle: "3 ms" }
    node { name: "B" x: 1 y: 2 junction: true }
    node { name: "C" }
    link { name: "one" a: "Zürich \"HB\"" b: "B" km: 10.5 km_estimated: true channels: 4 srlg: "duct" id: 77 }
    link { name: "two" a: "B" b: "C" km: 0 melg: "m" virtual_link: COMMITTED in_fibre_control: false }
    control_channel { a: "B" b: "C" km: 30 mbit_s: 2 }
    srlg { name: "duct" type: SUB_SEGMENT probability: 0.25 within: "trench" }
    srlg { name: "trench" type: SEGMENT }
    srlg { name: "coast" type: REGION node: "C" }
    group { name: "g" protection_routes: 3 }
    lightpath { from: "B" to: "C" one_way: true priority: 0 scheme: M_FOR_N group: "g" min_disjointness: 0.9
                working { links: "two" channels: 2 } }
)";

std::vector<std::string> srlgs_of(const Network& network, const std::string& link) {
    std::vector<std::string> names;
    for (const SrlgId srlg : network.links[network.link_named(link)].srlgs)
        names.push_back(network.srlgs[srlg].name);
    return names;
}

}  // namespace

TEST_CASE("a short file gets sound defaults") {
    const Network network = network_of(ring_of(3, 200) + "lightpath { from: 'A' to: 'C' }");
    CHECK_FALSE(network.digest);
    CHECK_FALSE(network.timing.trec);
    CHECK(network.timing.bound == 50ms);
    CHECK(network.planning.protect == model::Protect::node);
    CHECK(network.links[network.link_named("B-C")].travel == 1ms);
    CHECK(network.links[network.link_named("B-C")].wire_id == 2);
    CHECK(model::to_string(network.nodes[network.node_named("C")].router_id) == "0.0.0.3");
    CHECK(network.control_channels.size() == 3);
    CHECK(network.lightpaths.front().name == "A-C");
    CHECK(network.lightpaths.front().priority == 128);
}

TEST_CASE("release follows settle unless it is given") {
    CHECK(network_of("node { name: 'A' settle: '3 ms' }").nodes.front().timing.release == 3ms);
    CHECK(network_of("timing { release: '1 ms' } node { name: 'A' settle: '3 ms' }")
              .nodes.front()
              .timing.release == 1ms);
}

TEST_CASE("every field survives being written and read") {
    const std::string written = model::to_text(network_of(every_field));
    const Network network = model::parse_network(written, "written");
    CHECK(model::to_text(network) == written);

    CHECK(network.timing.trec == 40ms);
    CHECK_FALSE(network.timing.revertive);
    CHECK(network.planning.ignore == std::vector{model::SrlgType::region});
    CHECK(network.planning.thresholds.max_joint_probability == 0.1);
    CHECK(network.planning.balance_load);
    CHECK(network.planning.max_detour == 0.2);
    CHECK(network.planning.sharing_rounds == 0U);
    CHECK(network.nodes.front().name == "Zürich \"HB\"");
    CHECK(network.nodes.front().timing.settle == 3ms);
    CHECK(network.nodes.front().position->y == 47.4);
    CHECK(network.links.front().wire_id == 77);
    CHECK(network.links.back().virtual_link == model::Virtual::committed);
    CHECK(network.control_channels.back().mbit_s == 2);
    CHECK(network.srlgs.front().probability == 0.25);
    CHECK(srlgs_of(network, "one") == std::vector<std::string>{"duct", "trench"});
    CHECK(srlgs_of(network, "two") == std::vector<std::string>{"coast"});
    CHECK(network.groups[*network.lightpaths.front().group].protection_routes == 3);
    CHECK(network.lightpaths.front().priority == 0);
    CHECK(network.lightpaths.front().thresholds.min_disjointness == 0.9);

    // What is inferred is not written, so that editing `within` still counts.
    CHECK_THAT(written, !contains("srlg: \"trench\"") && contains("srlg: \"duct\""));
}

TEST_CASE("a mistake in the topology is given with its line and cause") {
    check_refused({
        {"node { name: 'A' }", "there is already a node \"A\""},
        {"node {\u00a0name: 'E' }", "such as a no-break space"},
        {"node { }", "a node needs a name"},
        {"node { name: 'E' colour: 1 }", "colour"},
        {"node { name: 'E' latitude: 91 longitude: 0 }", "latitude must be from -90 to 90"},
        {"node { name: 'E' x: 1 }", "give both x and y"},
        {"node { name: 'E' router_id: '0.0.0.1' }", "two nodes have router_id 0.0.0.1"},
        {"node { name: 'E' settle: '10' }", "settle is \"10\", which is not a time"},
        {"node { name: 'Hamburg' } link { a: 'A' b: 'Hamburgg' km: 1 }",
         "which is not a node (did you mean \"Hamburg\"?)"},
        {"link { a: 'A' b: 'B' km: 1 }", "there is already a link \"A-B\""},
        {"link { a: 'A' b: 'A' km: 1 }", "ends where it starts"},
        {"link { a: 'A' b: 'C' }", "has no length"},
        {"link { a: 'A' b: 'C' km: nan }", "must be from 0 to"},
        {"link { a: 'A' b: 'C' km: 1 id: 2 }", "two links have id 2"},
        {"link { a: 'A' b: 'C' km: 1 channels: 70000 }", "at most 65535 channels"},
        {"link { a: 'A' b: 'C' km: 1 in_fibre_control: false }", "has no control channel"},
        {"link { a: 'A' b: 'C' km: 1 melg: 'm' virtual_link: COMMITTED } link { a: 'B' b: 'D' km: 1 melg: "
         "'m' virtual_link: COMMITTED }",
         "only one can be"},
        {"timing { hello_dead_interval: '100 ms' }", "must be above hello_interval"},
        {"timing { us_per_km: 1 }", "must be from 3.3 to 100"},
        {"planning { min_disjointness: 90 }", "must be from 0 to 1"},
        {"planning { max_detour: -1 }", "max_detour must be from 0"},
        {"srlg { name: 'x' probability: 5 }", "must be from 0 to 1"},
        {"srlg { name: 'duct' } link { a: 'A' b: 'C' km: 1 srlg: 'dukt' }", "(did you mean \"duct\"?)"},
        {"srlg { name: 'w' } srlg { name: 'x' within: ['w', 'y'] } srlg { name: 'y' within: 'x' }",
         "SRLG \"x\" lies within itself"},
        {"group { name: 'g' protection_routes: 0 }", "must be from 1 to 16"},
    });
    CHECK_THROWS_WITH(model::parse_network("node { name: 'A' }", "f"), contains("format_version is missing"));
    CHECK_THROWS_WITH(model::parse_network("format_version: 2", "f"), contains("upgrade Relight"));
}

TEST_CASE("a mistake in a lightpath is given with its line and cause") {
    check_refused({
        {"lightpath { from: 'A' to: 'A' }", "ends where it starts"},
        {a_to_b("p", "priority: 256"), "priority above 255"},
        {a_to_b("p", "working { links: 'C-D' }"), "has a gap"},
        {a_to_b("p", "working { links: 'D-A' }"), "ends at \"D\", not at \"B\""},
        {a_to_b("p", "working { links: ['A-B', 'A-B'] }"), "passes \"A\" twice"},
        {a_to_b("p", "working { links: 'A-B' channels: 0 }"), "uses channel 0"},
        {a_to_b("p", "working { links: 'A-B' channels: [1, 2] }"), "2 channels for 1 link:"},
        {a_to_b("p", "protection" + round_the_ring), "pin its working route too"},
        {a_to_b("p", direct + "protection { links: 'D-A' }"), "join it again further on"},
        {a_to_b("p", direct + "scheme: NONE protection" + round_the_ring), "which its scheme does not use"},
        {a_to_b("p", "scheme: ONE_PLUS_ONE repair: BY_LINK"), "no local repair"},
        {"group { name: 'g' }" + a_to_b("p", "group: 'g'"), "give it `scheme: M_FOR_N`"},
        {"group { name: 'g' }" + a_to_b("p", "group: 'g' scheme: M_FOR_N") +
             "lightpath { from: 'A' to: 'C' group: 'g' scheme: M_FOR_N }",
         "must have the same `from`, `to`"},
    });
}

TEST_CASE("channels that no agent could give out are refused") {
    const std::string on_spare =
        "lightpath { name: 'q' from: 'C' to: 'D' working { links: 'C-D' channels: 1 } ";
    const std::string extra = "scheme: EXTRA_TRAFFIC";
    const std::string spare = direct + "protection" + round_the_ring;
    const std::string melg_links =
        "link { a: 'A' b: 'C' km: 1 melg: 'm' } link { a: 'B' b: 'D' km: 1 melg: 'm' ";
    const std::string over_a_c = "lightpath { from: 'A' to: 'C' working { links: 'A-C' channels: 1 } }";
    check_refused({
        {a_to_b("p", direct) + a_to_b("q", direct),
         "\"q\" uses channel 1 of link \"A-B\", which it cannot share with \"p\""},
        {a_to_b("p", spare) + on_spare + "}", "cannot share with \"p\""},
        {on_spare + "}" + a_to_b("p", spare), "cannot share with \"q\""},
        {a_to_b("p", direct) + a_to_b("q", direct + extra), "cannot share"},
        {a_to_b("p", direct + extra) + a_to_b("q", direct + extra), "cannot share"},
        {a_to_b("p", spare + "scheme: ONE_PLUS_ONE") + on_spare + extra + "}", "cannot share"},
        {a_to_b("p", "working { links: ['D-A', 'C-D', 'B-C'] channels: [1, 1, 2] }"),
         "changes from channel 1 to 2 at \"C\""},
        {"link { name: 'twin' a: 'A' b: 'B' km: 1 } lightpath { from: 'A' to: 'C' working { links: ['A-B', "
         "'B-C'] channels: 1 }"
         " protection { links: 'twin' channels: 2 } }",
         "changes from channel 2 to 1 at \"B\""},
        {melg_links + "}" + over_a_c + "lightpath { from: 'B' to: 'D' working { links: 'B-D' channels: 1 } }",
         "uses MELG \"m\""},
        {melg_links + "virtual_link: COMMITTED }" + over_a_c, "the committed link \"B-D\" holds"},
    });

    const std::string ring = ring_of(4, 100);
    CHECK_NOTHROW(network_of(ring + a_to_b("p", spare) + on_spare + extra + "}"));
    CHECK_NOTHROW(
        network_of(ring + a_to_b("p", spare) +
                   a_to_b("q", "working { links: 'A-B' channels: 2 } protection" + round_the_ring)));
    CHECK_NOTHROW(network_of(ring + a_to_b("p", direct + "one_way: true") +
                             "lightpath { from: 'B' to: 'A' one_way: true" + direct + "}"));
}

TEST_CASE("a link may be in only so many SRLGs") {
    std::string text = "link { a: 'A' b: 'C' km: 1 srlg: 's0' } srlg { name: 's1000' }";
    for (int depth = 0; depth < 1000; ++depth)
        text += fmt::format("srlg {{ name: 's{}' within: 's{}' }}", depth, depth + 1);
    CHECK_THROWS_WITH(network_of(ring_of(4, 1) + text), contains("is in more than 1000 SRLGs"));
}

TEST_CASE("an agent loads only a plan that is whole and unchanged") {
    const ScratchFolder folder;
    const Network plan = plan_of(ring_of(4, 100) + a_to_b("p", direct));
    const std::string text = model::to_text(plan);
    const auto load = [&](const std::string& content) {
        return model::load_plan(folder.write("plan.txtpb", content));
    };

    CHECK(load(text).digest == plan.digest);
    CHECK(load("# a comment\n" + text).digest == plan.digest);
    CHECK_THROWS_WITH(load(text + "node { name: 'E' }"), contains("was changed or cut short"));
    CHECK_THROWS_WITH(load(text + a_to_b("q", "")), contains("was changed or cut short"));
    CHECK_THROWS_WITH(load(text.substr(0, text.find("lightpath"))), contains("was changed or cut short"));
    CHECK_THROWS_WITH(load("format_version: 1 " + ring_of(4, 100)), contains("a network file, not a plan"));
}

TEST_CASE("sealing counts channels without making the count a limit") {
    const Network plan = plan_of(ring_of(4, 100) + "link { a: 'A' b: 'C' km: 1 channels: 8 }" +
                                 a_to_b("p", "working { links: 'A-B' channels: 3 }"));
    const Network loaded = model::parse_network(model::to_text(plan), "plan");
    CHECK(loaded.links.front().channels == 3);
    CHECK_FALSE(loaded.links.front().has_channel_limit());
    CHECK(loaded.links.back().has_channel_limit());

    const model::NodePorts ports(loaded, loaded.node_named("A"));
    CHECK(ports.size() == 3 + 8 + 1);
    CHECK(model::describe(loaded, ports[ports.line(loaded.link_named("A-C"), 8)]) == "A-C/8");
}

TEST_CASE("a lightpath need not survive its ends, nor an ignored type of risk") {
    const Network network =
        network_of(ring_of(4, 1) +
                   "lightpath { from: 'A' to: 'C' } planning { ignore: REGION }"
                   "srlg { name: 'r' type: REGION node: 'B' } srlg { name: 's' node: 'D' }");
    std::vector<std::string> excused;
    const model::Risks risks(network);
    for (const model::Risk& risk : risks.all()) {
        if (!model::must_survive(network, network.lightpaths.front(), risk))
            excused.push_back(model::describe(network, risk));
    }
    CHECK(excused == std::vector<std::string>{"SRLG \"r\"", "node \"A\"", "node \"C\""});
}

TEST_CASE("in each direction the node just upstream of a failure repairs it") {
    const Network network =
        network_of(ring_of(4, 1) +
                   "link { a: 'A' b: 'C' km: 1 } link { a: 'B' b: 'D' km: 1 }"
                   "lightpath { from: 'A' to: 'D' working { links: ['A-B', 'B-C', 'C-D'] }"
                   "  protection { links: 'A-C' } protection { from: 'B' links: 'B-D' } }");
    const std::vector<model::Flow> flows = model::flows_of(network.lightpaths.front(), LightpathId(0));
    REQUIRE(flows.size() == 2);
    CHECK(flows.front().first_choice(1)->head() == network.node_named("B"));
    CHECK(flows.back().first_choice(1)->head() == network.node_named("C"));

    const auto any = [](const model::Segment&) { return true; };
    CHECK(flows.front().select([](std::size_t hop) { return hop < 2; }, any).size() == 1);
    CHECK(flows.front().select([](std::size_t hop) { return hop != 1; }, any).empty());
}

}  // namespace relight::test
