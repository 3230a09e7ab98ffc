// A ring of real agents grows and shrinks while it carries light.
#include <algorithm>
#include <csignal>
#include <utility>

#include "model/network_file.h"
#include "tests/desk/office.h"

namespace relight::test {
namespace {

/// "north" is drained onto its protection route, and "south" is locked out.
class GrowingRing {
public:
    GrowingRing() {
        office.ask({"drain", "A-B"});
        office.ask({"lockout", "south"});
        office.settle();
        office.watch_receivers();
    }

    /// The work on site: fibres, node files, and the new node's agent.
    void provide_for(const std::string& plan) {
        office.lab().provide_for(model::load_plan(plan), plan);
        office.list_agents();
    }

    void check_runs(const std::string& plan) {
        office.settle();
        const nlohmann::json shown = office.ask({"show"});
        CHECK(shown["plan"] == model::to_string(*model::load_plan(plan).digest));
        CHECK(shown["all_lit"] == true);
        CHECK((shown["lightpaths"][0]["on_protection"] == true &&
               shown["lightpaths"][1]["command"] == "lockout"));
        if (plan == grown) CHECK(office.is_lit("new"));

        CHECK_FALSE(office.has_flickered("north"));
        CHECK_FALSE(office.has_flickered("south"));
        CHECK(office.misconnections() == 0);
    }

    Office office;
    std::string grown = office.plan_with("grown.txtpb", R"(
        node { name: "E" }
        link { a: "E" b: "A" km: 30 }
        link { a: "E" b: "C" km: 30 }
        lightpath { name: "new" from: "E" to: "D" })");
};

}  // namespace

TEST_CASE_METHOD(GrowingRing, "a node, two links and a lightpath come and go, and no receiver flickers") {
    CHECK_THAT(office.type({"rollout", grown, "--yes"}).errors, contains("no agent is given for \"E\""));
    provide_for(grown);
    CHECK(office.ask({"rollout", grown, "--yes"})["topology"].size() == 3);
    check_runs(grown);
    CHECK(office.running(grown) == 5);
    CHECK(office.comes_to([&] {
        const nlohmann::json neighbours = office.ask({"show", "neighbours"})["neighbours"];
        return std::count_if(neighbours.begin(), neighbours.end(),
                             [](const nlohmann::json& row) { return row["adjacency"] == "caught_up"; }) == 12;
    }));

    // The node files now name links that the earlier plan does not have.
    CHECK(office.ask({"rollback", "--yes"})["retired"] == nlohmann::json{"E"});
    check_runs(office.first_plan());
    office.kill("A");
    office.revive("A");
    check_runs(office.first_plan());
    CHECK(office.running(office.first_plan()) == 4);
}

TEST_CASE_METHOD(GrowingRing, "killing an agent or the rollout at any step loses nothing") {
    // A activates, and C follows. With three steps, each victim meets both directions.
    bool grows = true;
    for (const std::string victim : {"A", "C", "rollout"}) {
        for (const std::string step : {"Sending", "Staging", "Activating"}) {
            INFO(victim << " is killed at " << step);
            const std::string plan = std::exchange(grows, !grows) ? grown : office.first_plan();
            provide_for(plan);

            const std::unique_ptr<Process> rollout =
                office.start({"rollout", plan, "--yes", "--timeout", "3s"});
            REQUIRE(office.comes_to(
                [&] { return rollout->output().find(step) != std::string::npos || !rollout->running(); }));
            REQUIRE_THAT(rollout->output(), contains(step));
            if (victim == "rollout") {
                rollout->signal(SIGKILL);
            } else {
                office.kill(victim);
                office.revive(victim);
            }
            office.finish(*rollout);

            office.ask({"rollout", plan, "--yes"});
            check_runs(plan);
        }
    }
}

}  // namespace relight::test
