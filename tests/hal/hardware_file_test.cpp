#include "hal/wiring.h"
#include "tests/hal/rig.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"

namespace relight::test {
namespace {

const std::string good_section = R"(fabric { driver: SCPI inputs: 4 outputs: 8 address: "127.0.0.1" }
link { name: "w" loss_of_light { name: "L0" active_low: true bias: PULL_UP } send_backward_defect { name: "B0" } }
link { name: "p" loss_of_light { chip: "optics" offset: 0 } }
port { link: "w" channel: 1 in: 1 out: 5 }
port { link: "p" channel: 1 in: 2 out: 6 }
port { client: "x" in: 3 out: 7 dark_receiver { name: "RX" } }
)";

std::string changed(std::string text, const std::string& from, const std::string& to) {
    return text.replace(text.find(from), from.size(), to);
}

std::string on_mems(const std::string& switches) {
    return changed(good_section, R"(SCPI inputs: 4 outputs: 8 address: "127.0.0.1")",
                   "MEMS inputs: 4 outputs: 8 " + switches);
}

TEST_CASE("the hardware section gives each of the plan's ports and links its wiring") {
    const model::Hardware hardware = hardware_of(good_section + R"(port { link: "w" channel: 40 in: 4 })");

    CHECK(std::get<model::ScpiFabric>(hardware.fabric).address.port() == 5025);
    CHECK(hardware.ports.size() == 3);
    CHECK(hardware.ports[node_a::spare].in == 2);
    CHECK(hardware.ports[node_a::client].out == 7);

    const hal::Wiring wiring = hal::gpio_wiring(hardware);
    REQUIRE(wiring.inputs.size() == 3);
    CHECK(wiring.inputs[0].line.active_low);
    CHECK(wiring.inputs[0].line.bias == model::Line::Bias::pull_up);
    CHECK(wiring.inputs[1].monitor == loss_of_light(node_a::spare_link));
    CHECK(wiring.inputs[2].monitor == hal::Monitor{hal::Monitor::Kind::dark_receiver, node_a::client.index});
    CHECK(wiring.outputs.size() == 1);
}

TEST_CASE("a mistake in the hardware section is named, with its place") {
    const auto [from, to, error] = GENERATE(table<std::string, std::string, std::string>({
        {"driver: SCPI", "", ":1:1: the fabric needs a driver"},
        {"inputs: 4", "inputs: 70000", ":1:1: the fabric needs inputs and outputs, each from 1 to 65535"},
        {"127.0.0.1", "switch.example", ":1:44: the switch's address is \"switch.example\""},
        {"driver: SCPI", "driver: PLUGIN", ":1:10: this needs a plug-in"},
        {"inputs: 4", "inputs: 4 mems {}", ":1:33: only the MEMS driver takes switches"},
        {"inputs: 4", "inputs: 4 timeout: '0'", ":1:33: timeout must be from 100 us to 1 min"},
        {"in: 2", "in: 5", ":5:29: the fabric has no input 5: its inputs are numbered from 1 to 4"},
        {"in: 2", "in: 0", ":5:29: the fabric has no input 0"},
        {"out: 6", "out: 5", ":5:35: output 5 is already that of w/1"},
        {"out: 6", "", "lightpath \"x\" uses p/1, and no port entry gives that an out"},
        {"link: \"p\"", "link: \"w\"", ":5:1: w/1 is given twice"},
        {"channel: 1 in: 2", "in: 2", ":5:1: a port needs either a link and a channel"},
        {"client: \"x\"", "client: \"y\"", ":6:8: no lightpath \"y\" ends at \"A\""},
        {"client: \"x\"", "bridge: \"x\"", ":6:8: lightpath \"x\" is not 1+1"},
        {"name: \"p\"", "name: \"q\"", ":3:8: no link \"q\" ends at \"A\""},
        {"link { name: \"p\"", "#", "nothing would notice a cut of link \"p\""},
        {"\"p\" loss_of_light", "\"p\" degrade", "nothing would notice a cut of link \"p\""},
        {"chip: \"optics\" offset: 0", "fabric_input: 5 below_dbm: -30", ":3:18: the fabric has no input 5"},
        {"chip: \"optics\" offset: 0", "fabric_input: 4", ":3:18: a power monitor takes a fabric_input or"},
        {"chip: \"optics\" offset: 0", "fabric_input: 4 below_dbm: -30 active_low: true", "and nothing else"},
        {"chip: \"optics\" offset: 0", "fabric_input: 4 below_dbm: nan", "below_dbm must be from -80 to 30"},
        {"offset: 0", "offset: 0 below_dbm: -30", "below_dbm needs a fabric_input"},
        {"name: \"B0\"", "fabric_output: 1 below_dbm: -30", "a power monitor can only be read"},
        {"chip: \"optics\" offset: 0",
         "fabric_input: 4 below_dbm: -30 } degrade { fabric_input: 4 below_dbm: -31",
         "the below_dbm of degrade must be above that of loss_of_light"},
        {"inputs: 4", "inputs: 4 hysteresis_db: 3", "are for power monitors, and no line is one"},
        {"offset: 0", "", ":3:18: a line needs either a name, or a chip and an offset"},
        {"chip: \"optics\"", "", ":3:18: a line needs either a name, or a chip and an offset"},
        {"\"RX\"", "\"L0\"", ":6:33: line \"L0\" is used twice"},
        {"\"B0\"", "\"B0\" bias: PULL_UP", "only a GPIO input can have a bias"},
        {"fabric {", "plugin { path: 'absent.so' } fabric {", ":1:10: cannot read the plug-in"},
        {"fabric {", "plugin { path: '/proc/self/exe' } fabric {", ":1:1: nothing uses the plug-in"},
    }));
    CAPTURE(from, to);
    CHECK_THROWS_WITH(hardware_of(changed(good_section, from, to)), contains(error));
}

TEST_CASE("a link needs no line of its own where its channels, and those that feed them, are monitored") {
    const std::string ports = R"(
        port { link: "w" channel: 1 in: 1 out: 5 dark_input { fabric_input: 1 below_dbm: -20 } }
        port { link: "p" channel: 1 in: 2 out: 6 } port { client: "x" in: 3 out: 7 })";
    const std::string fabric = R"(fabric { driver: SCPI inputs: 4 outputs: 8 address: "127.0.0.1" )";

    const model::Hardware hardware = hardware_of(fabric + "dark_below_dbm: -35 }" + ports);
    CHECK(hardware.watches_by_channels(node_a::spare_link));
    CHECK(hardware.ports[node_a::working].dark_input->power->below_dbm == -20);
    CHECK(hardware.ports[node_a::client].dark_input->power->port == model::FabricPort{false, 3});
    CHECK(hal::gpio_wiring(hardware).empty());

    CHECK_THROWS_WITH(hardware_of(fabric + "}" + ports),
                      contains("nothing would notice a cut of link \"p\""));
}

TEST_CASE("MEMS switches must have a shape that exists, and make every connection of the plan") {
    const std::string send = "mems { in: 3 out: [5, 6] select { name: 'S0' } }";
    const std::string take = "mems { in: [1, 2] out: 7 select { name: 'S1' } }";

    CHECK(std::get<model::MemsFabric>(hardware_of(on_mems(send + take)).fabric).switches.size() == 2);
    CHECK_THROWS_WITH(hardware_of(on_mems(send)),
                      contains("from w/1 (in 1) to client x (out 7), and no switch has both"));
    CHECK_THROWS_WITH(hardware_of(on_mems(send + send)), contains("input 3 is already that of switch 1"));
    CHECK_THROWS_WITH(hardware_of(on_mems("mems { in: [1, 2] out: [5, 6, 7] }")),
                      contains("this one is 2x3"));
    CHECK_THROWS_WITH(hardware_of(on_mems("mems { in: 1 out: [5, 6, 7] }")),
                      contains("a 1x3 switch needs 2 select lines"));
}

TEST_CASE("lightpaths share a switch only if it can keep their light apart") {
    const model::Network plan = plan_of(R"(
        node { name: "A" } node { name: "B" }
        link { name: "w" a: "A" b: "B" km: 1 } link { name: "p" a: "A" b: "B" km: 1 }
        lightpath { name: "x" from: "B" to: "A" one_way: true
                    working { links: "w" channels: 1 } protection { links: "p" channels: 1 } }
        lightpath { name: "extra" from: "B" to: "A" one_way: true scheme: EXTRA_TRAFFIC
                    working { links: "p" channels: 1 } })");
    const std::string text = R"(
        fabric { driver: MEMS inputs: 2 outputs: 2
                 mems { in: [1, 2] out: [1, 2] select { name: "S" } enable { name: "E" } } }
        port { link: "w" channel: 1 in: 1 } port { link: "p" channel: 1 in: 2 }
        port { client: "x" out: 1 } port { client: "extra" out: 2 })";

    CHECK_THROWS_WITH(hardware_of(text, plan),
                      contains(":3:18: lightpaths \"x\" and \"extra\" share this switch"));
    CHECK_NOTHROW(hardware_of(changed(text, "select", "allow_stray_light: true select"), plan));
}

}  // namespace
}  // namespace relight::test
