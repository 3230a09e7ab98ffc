// What a report says of a network that is not fresh, as those of `relight inject` are.
#include "tools/simulation/report/report.h"

#include "tests/support/catch.h"
#include "tests/support/simulation.h"

namespace relight::test {
namespace {

struct Told {
    report::Run run;
    std::string story;
};

Told told_after(const std::string& past, const std::string& event) {
    const Plan plan = planned_file("examples/ring.txtpb");
    Simulation simulation(plan);
    simulation.play(past);
    simulation.world().plant().referee().forget();

    const scenario::Scenario scenario = scenario::parse_scenario(*plan, event, "test");
    const report::Run run = report::analyse(*plan, scenario::play_on(scenario, simulation.world()));
    return {run, report::story(*plan, run, report::Detail::full)};
}

}  // namespace

TEST_CASE("receivers that were dark already count as lit again") {
    const auto [past, event, receivers] = GENERATE(table<std::string, std::string, std::size_t>({
        {"cut A-B\ncut B-C", "repair B-C", 2},
        {"kill D\nwait 1 s\ncut A-B", "restart D", 2},
        {"fail-node A", "repair-node A", 2},
    }));
    const Told told = told_after(past, event);

    CHECK(told.run.dark.empty());
    // A node that comes back has light on its working route first, and then moves for the wait-to-restore.
    REQUIRE(told.run.restored.size() >= receivers);
    for (const report::Restoration& back : std::span(told.run.restored).first(receivers)) {
        CHECK((back.dark_before && back.lost == 0us && back.restored > 0us && !back.limit));
    }
    CHECK_THAT(told.story, contains(" receivers lit again, 0 dark") && contains("before"));
}

TEST_CASE("a report says why a repair has moved nothing") {
    CHECK_THAT(told_after("cut A-B", "repair A-B").story, contains("return to a repaired link after 300 s"));
    CHECK_THAT(told_after("settle", "cut A-B").story, !contains("repaired link"));
}

TEST_CASE("a report says what was flooded") {
    const auto [past, event, news] = GENERATE(table<std::string, std::string, std::string>({
        {"cut A-B", "repair A-B", R"("A" reports link "A-B" as recovering)"},
        {"cut A-B\ncut B-C", "repair B-C", R"("B" reports link "B-C" as recovering)"},
        {"settle", "force north", R"("A" passes on the command force "north")"},
        {"settle", "cut A-B channel 1", R"(reports channel 1 of link "A-B" as failed)"},
        {"cut A-B\nsettle\nkill D", "restart D", R"(D learns that ")"},
    }));
    CHECK_THAT(told_after(past, event).story, contains(news) && !contains("The fault is flooded"));
}

TEST_CASE("the log counts one connection in the singular") {
    CHECK(agent::describe(model::Network(), agent::Event{.what = agent::Commanded{1, 2}}) ==
          "told the fabric to remove 1 connection and add 2");
}

}  // namespace relight::test
