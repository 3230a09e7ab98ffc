// `relight lab`, `inject`, `show`, `watch` and `revert`, as a user types them.
#include <csignal>

#include "tests/lab/desk.h"

namespace relight::lab {
namespace {

using test::contains;

const std::string ring = "examples/ring.txtpb";

TEST_CASE("relight lab cuts a link, reports it, and leaves nothing behind") {
    const Desk desk;
    const json run = desk.ask({"lab", ring, "--cut", "A-B", "--trec", "50ms"})["runs"][0];

    CHECK(run["misconnections"] == 0);
    REQUIRE(run["restored"].size() == 2);
    CHECK(run["restored"][0]["lightpath"] == "north");
    CHECK(run["restored"][0]["restored_us"] >= 60'000);
    CHECK(desk.is_clear());

    const Finished wrong = desk.type({"lab", ring, "--cut", "A-C"});
    CHECK(wrong.status == 2);
    CHECK_THAT(wrong.errors, contains("\"A-C\""));
    CHECK_THAT(desk.type({"lab", ring, "--pcap", desk.absent("lab.pcap")}).errors, contains("cannot write"));
}

TEST_CASE("an operator follows a cut, its repair and the reversion") {
    const Desk desk;
    const StandingLab lab(desk);
    const auto show = [&](const std::string& topic, const std::string& node) {
        return desk.ask({"show", topic, "--node", node});
    };

    const auto watch = desk.start({"watch", "--json", "--lab", lab.id});
    REQUIRE(watch->says("Watching"));
    CHECK(desk.ask({"show", "--lab", lab.id})["status"].size() == 4);
    CHECK_THAT(desk.type({"show", "faults", "--node", "C"}).output, contains("No faults."));
    CHECK(show("cross-connects", "A")["cross_connects"][0]["in"] == "A-B/1");

    CHECK(desk.ask({"inject", "cut", "A-B"})["runs"][0]["restored"].size() == 2);
    CHECK(show("faults", "C")["faults"][0]["subject"] == "A-B");
    CHECK(show("lightpaths", "A")["lightpaths"][0]["state"] == "protection");
    CHECK(show("status", "A")["status"][0]["channels_up"] == 1);
    CHECK(show("delays", "A")["delays"][1]["min_us"] >= 1850);
    CHECK(show("latency", "C")["latency"][0]["samples"] >= 2);
    CHECK(desk.ask({"show", "latency", "--lab", lab.id})["processing_max"]["agents"] == 4);
    CHECK_THAT(desk.type({"show", "latency", "--node", "C"}).output, contains("processing_max: unknown"));
    CHECK(desk.ask({"show", "events", "--node", "A", "--last", "3"})["events"].size() == 3);
    CHECK_THAT(desk.type({"show", "events", "--node", "A"}).output,
               contains("T1") && contains("T2") && contains("T3") && contains("T4"));
    CHECK_THAT(desk.type({"show", "neighbours", "--node", "C"}).output, contains("caught_up"));

    REQUIRE(watch->says("\"switched\""));
    CHECK(json::parse(watch->output().substr(0, watch->output().find('\n'))).contains("kind"));

    CHECK_THAT(desk.type({"revert", "A-B", "--lab", lab.id}).errors,
               contains("neither waiting to restore nor held"));
    CHECK(desk.type({"inject", "repair", "A-B"}).status == 0);
    CHECK(show("faults", "C")["faults"][0]["condition"] == "recovering");
    CHECK_THAT(desk.type({"revert", "A-B", "--lab", lab.id}).output,
               contains("A: reverted") && contains("B: reverted"));
    CHECK(test::eventually([&] { return show("lightpaths", "A")["lightpaths"][0]["state"] == "working"; }));

    lab.process->signal(SIGINT);
    CHECK(lab.process->wait() == 0);
    CHECK(lab.agents_are_gone());
    CHECK(desk.is_clear());
    CHECK(watch->wait() == 0);
}

TEST_CASE("a second cut that no plan survives is no broken promise, and a dead agent is shown as such") {
    const Desk desk;
    const StandingLab lab(desk);

    CHECK(desk.type({"inject", "--no-wait", "cut", "A-B"}).output.empty());
    CHECK(desk.ask({"inject", "cut", "B-C"})["runs"][0]["dark"].size() == 2);

    const json repair = desk.ask({"inject", "repair", "B-C"})["runs"][0];
    REQUIRE(repair["restored"].size() == 2);
    CHECK(repair["restored"][0]["dark_before"] == true);
    CHECK_THAT(repair["heard"][0]["news"].get<std::string>(), contains("reports link"));

    kill(lab.about["agents"][3]["pid"], SIGKILL);
    CHECK(lab.process->says("the agent of \"D\" was ended"));
    CHECK(desk.ask({"show", "--lab", lab.id})["unreachable"] == json{"D"});
    CHECK(desk.type({"show", "--node", "D"}).status == 2);
    CHECK(test::eventually([&] {
        return desk.ask({"show", "alarms", "--node", "A"}).dump().find("neighbour_lost") != std::string::npos;
    }));

    CHECK(desk.type({"inject", "restart", "D"}).status == 0);
    CHECK(desk.ask({"show", "--node", "D"})["status"][0]["faults"] >= 2);
}

TEST_CASE("what cannot be done to a lab is refused with the cause") {
    const Desk desk;
    const auto refusal = [&](const CommandLine& arguments) {
        const Finished finished = desk.type(arguments);
        CHECK(finished.status == 2);
        return finished.errors;
    };
    CHECK_THAT(refusal({"inject", "cut", "A-B"}), contains("no lab is running"));
    CHECK_THAT(refusal({"watch", "--socket", desk.absent("agent.sock")}), contains("cannot connect to"));

    const StandingLab one(desk);
    CHECK_THAT(refusal({"inject", "cut", "A-b"}), contains("did you mean \"A-B\""));
    CHECK_THAT(refusal({"inject", "cutt", "A-B"}), contains("did you mean \"cut\""));
    CHECK_THAT(refusal({"show", "--node", "a"}), contains("did you mean \"A\""));
    CHECK_THAT(refusal({"show", "alarms", "--last", "3"}), contains("--last is for"));
    CHECK_THAT(refusal({"revert", "A-B", "--node", "C"}), contains("does not end here"));

    const StandingLab other(desk);
    CHECK_THAT(refusal({"inject", "cut", "A-B"}), contains("several labs") && contains(other.id));
    CHECK(desk.type({"inject", "cut", "A-B", "--lab", other.id}).status == 0);
    CHECK(desk.ask({"show", "faults", "--lab", one.id})["faults"].empty());
    CHECK_FALSE(desk.ask({"show", "faults", "--lab", other.id})["faults"].empty());
}

TEST_CASE("a lab that is killed leaves no process and no file") {
    const Desk desk;
    const StandingLab lab(desk);
    REQUIRE_FALSE(lab.agents_are_gone());

    lab.process->signal(SIGKILL);
    CHECK(test::eventually([&] { return lab.agents_are_gone() && desk.is_clear(); }));
}

TEST_CASE("Ctrl-C ends a run, and an agent's crash ends the lab with the reason") {
    const Desk desk;
    const test::ScratchFolder folder;
    const auto long_run =
        desk.start({"lab", ring, "--scenario", folder.write("long.scenario", "wait 1 h\n")});
    REQUIRE(test::eventually([&] { return !desk.is_clear(); }));
    long_run->signal(SIGINT);
    CHECK(long_run->wait() == 128 + SIGINT);
    CHECK(desk.is_clear());

    const StandingLab lab(desk);
    kill(lab.about["agents"][0]["pid"], SIGUSR1);
    CHECK(lab.process->wait() == 2);
    CHECK_THAT(lab.process->errors(),
               contains("the agent of \"A\" was ended by a signal") && contains("caught up"));
    CHECK(lab.agents_are_gone());
    CHECK(desk.is_clear());
}

}  // namespace
}  // namespace relight::lab
