// Commands and changes of plan, on real agents.
#include <csignal>

#include "model/network_file.h"
#include "model/text_file.h"
#include "tests/lab/desk.h"
#include "tests/support/simulation.h"
#include "tools/lab/lab.h"
#include "tools/planner/planner.h"

namespace relight::lab {

using test::contains;

TEST_CASE("an operator forces a lightpath, is told what outranks a command, drains a link and runs a drill") {
    const Desk desk;
    const StandingLab lab(desk);
    const auto south_is = [&](const std::string& state) {
        return test::eventually([&] {
            return desk.ask({"show", "lightpaths", "--node", "C"})["lightpaths"][0]["state"] == state;
        });
    };

    const json exercise = desk.ask({"exercise", "C-D", "--lab", lab.id});
    REQUIRE(exercise["drills"].size() == 3);
    CHECK(exercise["drills"][2]["node"] == "D");
    CHECK(exercise["drills"][2]["measured_us"] >= 1850);

    CHECK(desk.ask({"force", "south", "--lab", lab.id})["answer"]["node"] == "D");
    CHECK(south_is("protection"));
    CHECK(desk.ask({"show", "faults", "--node", "A"})["faults"][0]["command"] == "force");
    const Finished outranked = desk.type({"manual", "south", "--lab", lab.id});
    CHECK(outranked.status == 2);
    CHECK_THAT(outranked.errors, contains("a forced switch is in force"));
    CHECK_THAT(desk.type({"clear", "south", "--node", "A"}).errors, contains("give it to \"D\""));
    CHECK_THAT(desk.type({"clear", "suoth", "--lab", lab.id}).errors, contains("did you mean \"south\""));

    CHECK(desk.type({"lockout", "south", "--lab", lab.id}).status == 0);
    CHECK(desk.ask({"drain", "C-D", "--node", "D"})["answer"]["lightpaths_left"] == 1);
    CHECK(south_is("working"));
    CHECK(desk.type({"clear", "south", "--lab", lab.id}).status == 0);
    CHECK(south_is("protection"));
    CHECK(desk.ask({"undrain", "C-D", "--lab", lab.id})["answer"]["node"] == "D");
    CHECK(south_is("working"));
}

TEST_CASE("a bad plan leaves the old one running, and a good one is staged by SIGHUP and then activated") {
    const Desk desk;
    const StandingLab lab(desk);
    const test::ScratchFolder folder;
    const std::string installed = lab.about["folder"].get<std::string>() + "/plan.txtpb";
    const std::string first = folder.write("first.txtpb", model::read_file(installed));
    const std::string grown = folder.write(
        "grown.txtpb", model::read_file(first) + R"(lightpath { name: "new" from: "B" to: "D" })");
    const std::string next = folder.path() / "next.txtpb";
    REQUIRE(desk.type({"plan", grown, "-o", next}).status == 0);

    const json changes = desk.ask({"diff", first, next})["changes"];
    REQUIRE(changes.size() == 1);
    CHECK(
        (changes[0]["lightpath"] == "new" && changes[0]["change"] == "added" && changes[0]["hit"] == false));
    CHECK(desk.ask({"diff", next, first})["changes"][0]["hit"] == true);

    model::replace_file(installed, "format_version: 1\nnode { nmae: 3 }");
    const Finished refused = desk.type({"reload", "--node", "A"});
    CHECK(refused.status == 2);
    CHECK_THAT(refused.output, contains("plan.txtpb:2"));
    CHECK(desk.ask({"reload", first, "--lab", lab.id})["plans"][0]["state"] == "running");

    model::replace_file(installed, model::read_file(next));
    const auto state = [&] { return desk.ask({"show", "plans", "--node", "A"})["plans"][0]["state"]; };
    CHECK(desk.ask({"reload", "--node", "A"})["plans"][0]["not_staged_at"] == "B, C, D");
    CHECK_THAT(desk.type({"activate", "--node", "A"}).errors, contains("not staged at \"B\""));
    for (const json& agent : lab.about["agents"]) kill(agent["pid"], SIGHUP);
    REQUIRE(test::eventually([&] { return state() == "ready"; }));

    CHECK(desk.type({"activate", "--node", "A"}).status == 0);
    CHECK(state() == "running");
    CHECK(test::eventually([&] {
        return desk.type({"show", "events", "--node", "D"}).output.find("receiver of \"new\" has light") !=
               std::string::npos;
    }));
    lab.process->signal(SIGINT);
    CHECK(lab.process->wait() == 0);
}

TEST_CASE("revert answers in JSON, whether it is done or refused") {
    const Desk desk;
    const StandingLab lab(desk);
    const Finished early = desk.type({"revert", "A-B", "--lab", lab.id, "--json"});
    CHECK(early.status == 2);
    const json refused = json::parse(early.output);
    CHECK(refused["done"] == false);
    CHECK(refused["answers"][0]["error"] == "link \"A-B\" is neither waiting to restore nor held");

    desk.ask({"inject", "cut", "A-B"});
    desk.ask({"inject", "repair", "A-B"});
    CHECK(desk.ask({"revert", "A-B", "--lab", lab.id}) ==
          json::parse(R"({"done": true, "unreachable": [], "answers": [
        {"node": "A", "reverted": true, "error": ""}, {"node": "B", "reverted": true, "error": ""}]})"));
}

TEST_CASE("a dead agent keeps neither a revert nor a reload from the others") {
    const Desk desk;
    const StandingLab lab(desk);
    desk.ask({"inject", "cut", "A-B"});
    desk.ask({"inject", "repair", "A-B"});
    desk.type({"inject", "kill", "A"});

    const Finished revert = desk.type({"revert", "A-B", "--lab", lab.id});
    CHECK(revert.status == 2);
    CHECK_THAT(revert.output, contains("B: reverted"));
    CHECK_THAT(revert.errors, contains("the agent of \"A\" does not answer"));

    const Finished reload = desk.type({"reload", "--lab", lab.id, "--json"});
    CHECK(reload.status == 2);
    CHECK(json::parse(reload.output)["plans"].size() == 3);
}

TEST_CASE("a lightpath that an operator holds on a cut route is no broken promise") {
    const Desk desk;
    const StandingLab lab(desk);
    desk.ask({GENERATE("lockout", "freeze"), "north", "--lab", lab.id});

    const json run = desk.ask({"inject", "cut", "A-B"})["runs"][0];
    CHECK(run["dark"].size() == 2);
    CHECK(run["broken"].empty());
}

TEST_CASE("nor is one whose protection leads through an agent that was killed from outside") {
    const Desk desk;
    const StandingLab lab(desk);
    kill(lab.about["agents"][3]["pid"], SIGKILL);
    REQUIRE(lab.process->says("the agent of \"D\" was ended"));

    const json run = desk.ask({"inject", "cut", "A-B"})["runs"][0];
    CHECK(run["dark"].size() == 2);
    CHECK(run["broken"].empty());
}

TEST_CASE("reloading germany50, as it is or with a lightpath added, darkens no receiver") {
    const auto file = test::public_data("topohub/germany50.json");
    if (!file) return;

    const test::Plan plan = test::planned_file(*file);
    model::Network grown = *plan;
    grown.lightpaths.add({.name = "new", .from = plan->node_named("Kiel"), .to = plan->node_named("Passau")});
    grown = planner::plan(grown);

    Lab lab(plan, {});
    const auto load = [&](const std::string& name) { return name == "same" ? *plan : grown; };
    const scenario::Scenario scenario = scenario::parse_scenario(*plan, R"(
        stage same
        expect still
        stage grown
        settle
        activate
        expect done
        expect lit all
        expect lit new
        expect undisturbed all
        expect as-planned)",
                                                                 "test", load);
    CHECK(scenario::play(scenario, lab).failures == std::vector<std::string>());
}

}  // namespace relight::lab
