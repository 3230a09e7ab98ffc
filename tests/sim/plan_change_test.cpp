#include <set>

#include "model/network_file.h"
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

TEST_CASE("nodes and links may come and go, while those that stay keep their ids and hold together") {
    const std::string nodes = "node { name: 'A' } node { name: 'B' } node { name: 'C' } ";
    const std::string a_b = "link { a: 'A' b: 'B' km: 1 } ";
    const std::string b_c = "link { a: 'B' b: 'C' km: 1 } ";
    const model::Network triangle = network_of(ring_of(3, 100));
    const auto obstacle = [&](const std::string& text) {
        return model::obstacle_between(triangle, network_of(text)).value_or("");
    };

    CHECK(obstacle(ring_of(3, 200) + "timing { settle: '20 ms' }").empty());
    CHECK(obstacle(ring_of(3, 100) + "node { name: 'D' } link { a: 'A' b: 'D' km: 1 }").empty());
    CHECK(obstacle(nodes + a_b + b_c).empty());
    CHECK_THAT(obstacle(nodes + b_c + a_b), contains(R"(link "B-C" must keep its `id: 2`)"));
    CHECK_THAT(obstacle(ring_of(4, 100)), contains(R"(link "C-D" needs another id)"));
    CHECK_THAT(obstacle("node { name: 'B' } node { name: 'C' }" + b_c),
               contains(R"(`router_id: "0.0.0.2"`)"));
    CHECK_THAT(obstacle(nodes + a_b + "link { name: 'B-C' a: 'A' b: 'C' km: 1 }"),
               contains("has other ends"));
    CHECK_THAT(obstacle(nodes + a_b + "link { name: 'x' a: 'B' b: 'C' km: 1 id: 9 }"),
               contains(R"(from "A" to "C")"));
    CHECK_THAT(obstacle(ring_of(3, 100) + "timing { hello_interval: '100 ms' }"), contains("hello_interval"));
}

TEST_CASE("a link that is deleted from the text of a plan leaves the others their ids") {
    const Plan plan = planned_file("tests/scenarios/growth/network.txtpb");
    std::string text = model::to_text(*plan);
    const std::size_t first_link = text.find("\nlink {");
    text.erase(first_link, text.find('\n', first_link + 1) - first_link);

    const model::Network next = model::parse_network(text + "link { a: 'B' b: 'D' km: 1 }", "edited");
    CHECK(model::obstacle_between(*plan, next).value_or("").empty());
    CHECK(next.links.back().wire_id == 6);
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

TEST_CASE("nodes that all restart beside one that runs the staged plan can still activate it") {
    const std::string triangle = ring_of(3, 100) + "lightpath { from: 'A' to: 'B' }";
    const Plan plan = planned(triangle);
    const auto load = [&](const std::string&) {
        return *planned(triangle + "lightpath { from: 'B' to: 'C' }");
    };
    const report::Run run = Simulation(plan).play(R"(
        stage next
        settle
        fail-node A
        kill B
        kill C
        repair-node A
        restart B
        restart C
        wait 5 s
        activate at B
        expect done
        wait 2 s
        expect lit all
        expect no-alarm)",
                                                  load);
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("two nodes in a row that run the staged plan do not keep the others from activating it") {
    const std::string ring = ring_of(4, 100) + "lightpath { from: 'A' to: 'B' }";
    const Plan plan = planned(ring);
    const auto load = [&](const std::string& name) {
        return *planned(ring + "lightpath { from: 'B' to: '" + name + "' }");
    };
    const report::Run run = Simulation(plan).play(R"(
        stage C
        settle
        activate at A
        wait 2 s
        stage D
        settle
        fail-node A
        fail-node D
        kill B
        kill C
        repair-node A
        repair-node D
        restart B
        restart C
        wait 5 s
        expect alarm C plan_mismatch D
        activate at B
        expect done
        wait 2 s
        expect lit all
        expect no-alarm)",
                                                  load);
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("a neighbour that runs the staged plan excuses only the nodes that cannot be heard for it") {
    const Plan plan = planned_file("tests/scenarios/equals/network.txtpb");
    const report::Run run = Simulation(plan).play(R"(
        stage one-more.txtpb at A
        settle
        fail-node A
        repair-node A
        stage one-more.txtpb at E
        expect alarm E plan_mismatch A
        activate at E
        expect refused not_staged_at
        stage one-more.txtpb
        settle
        activate at E
        expect done
        wait 2 s
        expect lit all
        expect no-alarm)",
                                                  scenario::plans_in("tests/scenarios/equals"));
    CHECK(run.broken == std::vector<std::string>());
}

}  // namespace relight::test
