#include <set>

#include "model/succession.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tests/support/simulation.h"
#include "tools/planner/analysis/changes.h"
#include "tools/simulation/random/variant.h"

namespace relight::test {

TEST_CASE("the lightpaths that a diff calls hit are exactly those that lose their light") {
    const Plan base = planned_file("examples/backbone.txtpb");
    std::size_t hits = 0;
    for (std::uint64_t seed = 0; seed < 8; ++seed) {
        const auto running = std::make_shared<const model::Network>(random::variant_of(*base, seed));
        model::Network next = random::successor_of(*running, seed);
        std::set<std::string> foretold;
        for (const planner::Change& change : planner::changes_between(*running, next)) {
            if (change.is_hit()) foretold.insert(change.lightpath);
        }

        Simulation simulation(running);
        const report::Run run =
            simulation.play("stage next\nsettle\nactivate\nexpect lit all\nexpect as-planned",
                            [&](const std::string&) { return next; });
        std::set<std::string> darkened;
        for (const plant::Observation& seen : simulation.world().plant().referee().observations()) {
            if (seen.sight == plant::Sight::dark)
                darkened.insert(simulation.world().plan().lightpaths[seen.receiver.lightpath].name);
        }
        CHECK(run.broken == std::vector<std::string>());
        CHECK(darkened == foretold);
        hits += darkened.size();
    }
    CHECK(hits > 0);
}

TEST_CASE("a running network may change its lengths, but not its links or its Hellos") {
    const model::Network triangle = network_of(ring_of(3, 100));
    const auto obstacle = [&](const std::string& text) {
        return model::obstacle_between(triangle, network_of(text)).value_or("");
    };

    CHECK(obstacle(ring_of(3, 200) + "timing { settle: '20 ms' }").empty());
    CHECK_THAT(obstacle(ring_of(4, 100)), contains(R"(node "D" is new)"));
    CHECK_THAT(obstacle(ring_of(3, 100) + "link { name: 'x' a: 'A' b: 'B' km: 1 }"),
               contains(R"(link "x" is new)"));
    CHECK_THAT(obstacle(ring_of(3, 100) + "timing { hello_interval: '100 ms' }"), contains("hello_interval"));
}

TEST_CASE(
    "a node that has staged another plan by the time of the activation stands aside until it has the right "
    "one") {
    const Plan plan = planned_file("tests/scenarios/equals/network.txtpb");
    const report::Run run = Simulation(plan).play(R"(
        stage one-more.txtpb
        settle
        stage handed-on.txtpb at B
        activate at C
        expect alarm B plan_not_staged
        expect alarm A neighbour_lost B
        expect undisturbed all
        stage one-more.txtpb at B
        expect lit all
        expect no-alarm)",
                                                  scenario::plans_in("tests/scenarios/equals"));
    CHECK(run.broken == std::vector<std::string>());
}

}  // namespace relight::test
