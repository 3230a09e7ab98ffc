// A whole network from one desk.
#include <fmt/format.h>

#include <csignal>

#include "model/text_file.h"
#include "tests/desk/office.h"

namespace relight::test {

using nlohmann::json;

TEST_CASE("through a real sshd an operator shows, watches, commands, rolls out and rolls back") {
    if (!Sshd::present()) return;
    const Sshd sshd;
    Office office(two_in_a_ring(), &sshd);

    CHECK_THAT(office.type({"show"}).output, contains("all 2 lit") && contains("all 2 protected"));
    CHECK(sshd.logins() == 2);
    CHECK(office.ask({"show", "neighbours"})["neighbours"].size() == 8);
    CHECK(office.ask({"exercise", "C-D"})["drills"].size() == 3);

    const std::unique_ptr<Process> watch = office.start({"watch"});
    REQUIRE(office.comes_to([&] { return watch->errors().find("Watching") != std::string::npos; }));
    CHECK(office.ask({"force", "south"})["answer"]["node"] == "D");
    CHECK(
        office.comes_to([&] { return watch->output().find("force \"south\": done") != std::string::npos; }));
    office.settle();
    office.watch_receivers();

    const std::string next = office.plan_with("next.txtpb", R"(lightpath { name: "new" from: "B" to: "D" })");
    const Finished rollout = office.type({"rollout", next}, "y\n");
    INFO(rollout.output << rollout.errors);
    REQUIRE(rollout.status == 0);
    CHECK_THAT(rollout.output, contains("Hit: 0") && contains("The network runs plan"));
    office.settle();
    CHECK(office.running(next) == 4);
    CHECK(office.is_lit("new"));

    CHECK(office.ask({"rollback", "--yes"})["changes"][0]["change"] == "removed");
    office.settle();
    CHECK(office.running(office.first_plan()) == 4);
    CHECK(office.ask({"show"})["lightpaths"][1]["command"] == "force");
    CHECK_FALSE((office.has_flickered("north") || office.has_flickered("south")));
    CHECK(office.misconnections() == 0);

    // An agent that is gone, and a login that is refused.
    office.kill("C");
    const std::string agents = model::read_file(office.folder().path() / "agents");
    office.folder().write("agents", agents + "E ssh://no-such-user@site\n");
    const Finished partial = office.type({"show", "alarms", "--json"});
    CHECK(json::parse(partial.output)["unreachable"] == json{"C", "E"});
    CHECK_THAT(partial.errors, contains("the connection was closed") && contains("Permission denied"));
}

TEST_CASE("the overview tells what is dark, what is no longer protected, and what is not known") {
    Office office;
    office.cut("A-B");
    json lightpaths = office.ask({"show"})["lightpaths"];
    CHECK((lightpaths[0]["light"] == "lit" && lightpaths[0]["on_protection"] == true));
    CHECK(lightpaths[0]["protection"] == "lost");
    // Its own route is sound, but its protection runs over the cut.
    CHECK((lightpaths[1]["light"] == "lit" && lightpaths[1]["protection"] == "lost"));
    CHECK(lightpaths[1]["cause"] == "a cut of C-D would leave it dark");

    office.ask({"lockout", "north"});
    office.settle();
    REQUIRE_FALSE(office.is_lit("north"));
    office.kill("C");
    const Finished shown = office.type({"show"});
    CHECK_THAT(shown.output, contains("1 DARK, 1 unknown") && contains("NO ANSWER from C") &&
                                 contains("link A-B failed") && contains("lockout north"));
}

TEST_CASE("a dead agent on a protection route takes the protection away") {
    Office office;
    office.kill("D");
    CHECK(office.comes_to([&] { return office.ask({"show"})["lightpaths"][0]["protection"] == "lost"; }));
    CHECK(office.ask({"show"})["lightpaths"][0]["light"] == "lit");
}

TEST_CASE("a hung agent holds up no command, and is sent none") {
    Office office;
    office.signal("A", SIGSTOP);
    // With this time-out the test would run out of patience, if the command waited for A.
    CHECK(office.ask({"lockout", "south", "--timeout", "1h"})["answer"]["node"] == "D");
    CHECK(office.ask({"drain", "A-B", "--timeout", "1h"})["answer"]["node"] == "B");
    const Finished refused = office.type({"lockout", "north", "--timeout", "2s"});
    CHECK(refused.status == 2);
    CHECK_THAT(refused.errors, contains("the agent of \"A\" does not answer"));

    office.signal("A", SIGCONT);
    office.settle();
    CHECK(office.ask({"show"})["lightpaths"][0]["command"] == "");
}

TEST_CASE("a line that leads to another node's agent does nothing there") {
    Office office;
    office.folder().write("agents", "B " + office.lab().paths().control_socket(NodeId(0)));
    const Finished refused = office.type({"lockout", "north"});
    CHECK(refused.status == 2);
    CHECK_THAT(refused.errors, contains("is the agent of \"A\""));

    // The network is sound, and the desk cannot tell for the lightpath that ends at the other nodes.
    office.folder().write("agents",
                          fmt::format("A {}\nB {}\n", office.lab().paths().control_socket(NodeId(0)),
                                      office.lab().paths().control_socket(NodeId(1))));
    CHECK_THAT(office.type({"show"}).output, contains("Protection  1 unknown, 1 protected"));
    office.list_agents();
    CHECK(office.ask({"show", "faults"})["faults"].empty());
}

TEST_CASE("show over 50 agents names the one that hangs, and has all the others") {
    std::string network = R"(timing { hello_interval: "2 s" hello_dead_interval: "60 s" }
                             lightpath { from: "n0" to: "n3" })";
    for (int node = 0; node < 50; ++node) {
        network += fmt::format(R"(node {{ name: "n{0}" }} link {{ a: "n{0}" b: "n{1}" km: 10 }})", node,
                               (node + 1) % 50);
    }
    Office office(network);
    office.signal("n17", SIGSTOP);

    const json shown = office.ask({"show", "--timeout", "3s"});
    INFO(shown["lightpaths"] << shown["alarms"]);
    CHECK(shown["unreachable"] == json{"n17"});
    CHECK(shown["status"].size() == 49);
    CHECK(shown["all_lit"] == true);
}

TEST_CASE("commands in force survive a restart of every agent, and one that was cleared stays so") {
    Office office;
    office.ask({"force", "north"});
    office.ask({"lockout", "south"});
    office.settle();
    office.kill("B");
    office.ask({"clear", "south"});
    office.ask({"drain", "A-B"});
    office.watch_receivers();
    for (const char* node : {"A", "C", "D"}) office.kill(node);

    // C is on its own for long enough to drive its fabric, and B has yet to hear of the clear.
    office.revive("C");
    office.settle();
    for (const char* node : {"B", "D", "A"}) office.revive(node);
    office.settle();

    const json shown = office.ask({"show"});
    CHECK((shown["lightpaths"][0]["command"] == "force" && shown["lightpaths"][0]["on_protection"] == true));
    CHECK(shown["lightpaths"][1]["command"] == "");
    CHECK_THAT(office.type({"show"}).output, contains("drain A-B"));
    CHECK_FALSE((office.has_flickered("north") || office.has_flickered("south")));
}

}  // namespace relight::test
