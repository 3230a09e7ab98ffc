#include "tests/hal/scpi_ring.h"

#include "tests/support/catch.h"

namespace relight::test {
namespace {

TEST_CASE_METHOD(ScpiRing, "a ring on its switches' monitors alone restores a cut, and nothing else") {
    start_all();
    CHECK_THAT(show("B", "power", {"watches", "dbm", "level"}),
               contains("A-B/1 -12.5 clear") && contains("B-C/1 -47.5 raised"));

    // Darkness from upstream, here for as long as a cut takes to be found elsewhere.
    dark_transmitters = {"south at D"};
    await_alarm("D", "transmitter_dark south");
    cut_links = {"A-B"};
    await([&] { return runs_over("north", "ADCB"); });
    for (const nlohmann::json& fault : show("C", "faults")) {
        CHECK(fault["kind"] == "link");
        CHECK(fault["subject"] == "A-B");
    }
    CHECK(route_to("D", "south") == "CD");

    // No light is sent into the link now, so its repair is declared: at one end, and after that end's
    // restart.
    const std::string origin = show("C", "faults").at(0)["origin"];
    start(origin);
    await([&] { return show(origin, "status", {"state"}) == "settled"; });
    CHECK_THAT(show(origin, "faults", {"origin", "subject", "condition"}), contains(origin + " A-B failed"));
    cut_links.clear();
    CHECK(at(origin, {"declare", "A-B", "ok"}).status == 0);
    await([&] { return show("C", "faults", {"condition"}).find("failed") == std::string::npos; });
    for (const char* end : {"A", "B"}) at(end, {"revert", "A-B"});
    await([&] { return runs_over("north", "AB"); });
}

TEST_CASE_METHOD(ScpiRing,
                 "a switch with no monitors is a lost detector, and a declared fault still moves the light") {
    start_all();
    fabric("A").power = nullptr;
    await_alarm("A", "detector_lost A-B");
    CHECK_THAT(show("A", "power", {"watches", "dbm", "level"}), contains("A-B/1 null unknown"));
    CHECK(show("A", "faults").empty());

    CHECK(at("C", {"declare", "A-B", "failed"}).status == 2);
    CHECK(at("A", {"declare", "A-B", "failed"}).status == 0);
    await([&] { return runs_over("north", "ADCB"); });
    CHECK(at("A", {"declare", "A-B", "ok"}).status == 0);
    await([&] { return show("A", "faults", {"subject", "condition"}) == "A-B recovering"; });
}

TEST_CASE_METHOD(ScpiRing, "a port that the switch reports as bad is an alarm by name, and is avoided") {
    start_all();

    fabric("C").disabled_ports = {output("C", "B-C/1")};
    await_alarm("C", "port_failed B-C/1");
    await([&] { return show("A", "faults", {"subject", "channel", "condition"}) == "B-C 1 failed"; });
    CHECK(at("A", {"force", "north"}).status == 2);
    await([&] { return agent("C").errors().find("(B-C/1) is disabled") != std::string::npos; });

    fabric("C").disabled_ports.clear();
    await([&] { return show("C", "alarms").empty(); });
    fabric("A").failed_ports = {output("A", "A-B/1")};
    await_alarm("A", "port_failed A-B/1");
    await([&] { return runs_over("north", "ADCB"); });

    // The port held the link's only light, but it is no cut: south may still use the other channel.
    await([&] {
        return show("C", "faults", {"kind", "condition"}).find("link failed") == std::string::npos;
    });
}

TEST_CASE_METHOD(ScpiRing, "a client's bad port darkens its lightpath, and does not condemn the fabric") {
    start_all();
    fabric("A").failed_ports = {output("A", "north")};
    await_alarm("A", "port_failed client north");
    CHECK(show("A", "lightpaths", {"to", "state"}) == "B working; A unprotected_fault");

    REQUIRE(at("A", {"force", "north"}).status == 0);
    await_alarm("A", "fabric_refused");
    CHECK_THAT(show("A", "faults", {"kind"}), !contains("fabric"));
}

TEST_CASE_METHOD(ScpiRing, "a lightpath is not called lit while a transit switch has not confirmed it") {
    start_all();
    fabric("C").ignores_changes = true;
    REQUIRE(at("A", {"force", "north"}).status == 0);
    await_alarm("C", "fabric_refused");

    await([&] { return overview()["lightpaths"][0]["cause"] == "the fabric at C has not confirmed it"; });
    CHECK(overview()["lightpaths"][1]["light"] == "lit");
}

TEST_CASE_METHOD(ScpiRing, "an agent that restarts with files that do not fit runs its kept copies") {
    start_all();
    write_files(north);
    edit_node_file("A", "client: \"north\"", "client: \"nroth\"");
    start("A");

    await([&] { return show("A", "status", {"state"}) == "settled"; });
    await([&] { return agent("A").errors().find("the new plan file cannot be used") != std::string::npos; });
    CHECK(show("A", "plans", {"state"}) == "running");
    cut_links = {"A-B"};
    await([&] { return runs_over("north", "ADCB"); });
}

TEST_CASE_METHOD(ScpiRing, "no command sends light through a node whose switch cannot be reached") {
    const bool from_its_start = GENERATE(false, true);
    start_all();
    fabric("C").hangs_up_at_once = true;
    fabric("C").hang_up();
    if (from_its_start) start("C");
    await([&] {
        const std::string faults = show("A", "faults", {"kind", "subject"});
        return from_its_start ? faults.find("neighbour C; neighbour C") != std::string::npos
                              : faults == "fabric C";
    });

    for (const CommandLine& command :
         std::vector<CommandLine>{{"manual", "north"}, {"force", "north"}, {"drain", "A-B"}}) {
        const Finished refused = at("A", command);
        CHECK(refused.status == 2);
        CHECK_THAT(refused.errors, contains("to switch it at \"C\""));
    }
    CHECK(runs_over("north", "AB"));

    fabric("C").hangs_up_at_once = false;
    await([&] { return show("A", "faults").empty(); });
    CHECK(at("A", {"force", "north"}).status == 0);
    await([&] { return runs_over("north", "ADCB"); });

    // Light that is there already stays, and one end does not go back without the other.
    fabric("B").hangs_up_at_once = true;
    fabric("B").hang_up();
    await([&] { return show("A", "faults", {"kind", "subject"}).find("fabric B") != std::string::npos; });
    CHECK_THAT(at("A", {"clear", "north"}).errors, contains("to switch it at \"B\""));
    CHECK(runs_over("north", "ADCB"));
}

TEST_CASE_METHOD(ScpiRing, "a connection that the switch has not made is not shown as made") {
    start_all();
    fabric("A").ignores_changes = true;
    REQUIRE(at("A", {"force", "north"}).status == 0);
    await_alarm("A", "fabric_refused");

    CHECK_THAT(show("A", "lightpaths", {"state"}), !contains("protection"));
    CHECK_THAT(show("A", "cross-connects", {"in", "out", "state"}),
               !contains("client north D-A/1 confirmed"));
    await([&] {
        return agent("A").errors().find("it did not do as it was told with input") != std::string::npos;
    });

    await([&] {
        return show("D", "faults", {"kind", "subject", "condition"}).find("fabric A degraded") !=
               std::string::npos;
    });
    CHECK_THAT(at("D", {"force", "south"}).errors, contains("to switch it at \"A\""));
}

TEST_CASE_METHOD(ScpiRing, "what a switch that is gone holds is unknown") {
    fabric("A").joined = {{7, 15}};
    start_all();
    CHECK_THAT(show("A", "cross-connects", {"in", "out", "state"}),
               contains("client north A-B/1 confirmed") && contains("input 7 output 7 unmapped"));

    fabric("A").hangs_up_at_once = true;
    fabric("A").hang_up();
    await_alarm("A", "fabric_lost");

    CHECK(show("A", "lightpaths", {"state"}) == "unknown; unknown");
    CHECK(show("A", "cross-connects", {"state"}) == "unknown; unknown; unknown");
    CHECK(show("A", "status", {"working", "down", "unknown"}) == "0 0 1");
}

TEST_CASE_METHOD(ScpiRing,
                 "a second agent on a switch is named by what it changes, or kept off by the serial number") {
    start_all();
    edit_node_file("C", fabric("C").address(), fabric("A").address());
    start("C");
    await_alarm("A", "fabric_contested");
    await([&] { return agent("A").errors().find("someone else has ") != std::string::npos; });

    edit_node_file("C", "driver: SCPI", "driver: SCPI serial: \"C1\"");
    start("C");
    await([&] { return agent("C").errors().find("its serial number is \"A1\"") != std::string::npos; });

    // The quarrel may have looked like a cut of A-B, and then the light needs C's own switch.
    edit_node_file("C", fabric("A").address(), fabric("C").address());
    start("C");
    await([&] { return route_to("B", "north") != ""; });
}

TEST_CASE_METHOD(ScpiRing, "a reload that would move a lit port says so, and needs a flag") {
    start_all();
    write_files(north);
    const std::string port = std::to_string(input("A", "north"));
    edit_node_file("A", "\"north\" in: " + port, "\"north\" in: 8");

    const Finished refused = at("A", {"reload"});
    CHECK(refused.status == 2);
    CHECK_THAT(refused.output,
               contains("client north from in " + port + " to 8") && contains("--move-ports"));
    CHECK(show("A", "plans", {"state"}) == "running");

    CHECK(at("A", {"reload", "--move-ports"}).status == 0);
    CHECK(show("A", "plans", {"state"}) == "staged");
}

TEST_CASE_METHOD(
    ScpiRing, "a connection whose ports leave the node file is removed, however it is missed at the time") {
    const std::string how = GENERATE("a poll awaits its answer", "the switch is away", "a restart");
    CAPTURE(how);
    fabric("D").joined = {{7, 15}};
    start_all();
    write_files(north);

    if (how == "a restart") {
        // With a setting that only a start can change, D does not run the former plan first.
        edit_node_file("D", "control_socket", "scheduling { lock_memory: true } control_socket");
        for (const char* node : {"D", "A", "B", "C"}) start(node);
    } else {
        reload_all();
        fabric("D").stalls_at = ":oxc:swit";
        fabric("D").hangs_up_at_once = how == "the switch is away";
        if (fabric("D").hangs_up_at_once) fabric("D").hang_up();
        REQUIRE(at("A", {"activate"}).status == 0);
        await([&] { return agent("D").errors().find("went over to plan") != std::string::npos; });
        fabric("D").hang_up();
        fabric("D").stalls_at.clear();
        fabric("D").hangs_up_at_once = false;
    }

    await([&] {
        return agent("D").errors().find("left by an earlier node file, is gone") != std::string::npos;
    });
    CHECK(fabric("D").joined == std::map<int, int>{{7, 15}});
    await([&] { return fabric("C").joined.empty() && runs_over("north", "AB"); });
}

TEST_CASE_METHOD(ScpiRing, "a plug-in that will not load is refused when its node file is staged") {
    start("A");
    write_files(north);
    edit_node_file(
        "A", "hardware {",
        R"(hardware { plugin { path: "plan.txtpb" } link { name: "A-B" degrade { plugin_line: 1 } })");

    CHECK(at("A", {"reload"}).status == 2);
    CHECK_THAT(show("A", "plans", {"error"}), contains("cannot load the plug-in"));
    CHECK(show("A", "plans", {"state"}) == "running");
}

TEST_CASE_METHOD(ScpiRing, "an agent runs before its interface and its metrics address are there") {
    edit_node_file("A", "control_channel {", R"(metrics: "[fe80::1%absent0]:9701"
        control_channel { name: "A-B" local: "fe80::1%absent0" remote: "fe80::2%absent0" } #)");
    start("A");

    await([&] { return agent("A").errors().find("there is no interface \"absent0\"") != std::string::npos; });
    CHECK_THAT(agent("A").errors(), contains("metrics are served once one has"));
    CHECK_THAT(show("A", "neighbours", {"remote", "state"}), contains("[fe80::2%absent0]:701 ConfSnd"));
}

}  // namespace
}  // namespace relight::test
