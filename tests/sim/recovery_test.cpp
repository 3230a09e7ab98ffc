// Whole networks on virtual time.
#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "agent/core/protection_table.h"
#include "model/network_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"
#include "tests/support/simulation.h"
#include "timing/trec.h"
#include "tools/import/load.h"
#include "tools/planner/planner.h"
#include "tools/simulation/random/trials.h"
#include "tools/simulation/report/report.h"

namespace relight::test {
namespace {

using report::Run;

const std::vector<std::string> nothing;

Plan public_plan(const std::string& name, import::NetOptions options) {
    const auto path = public_data("topohub/" + name + ".json");
    if (!path) return nullptr;
    options.net = *path;
    return std::make_shared<const model::Network>(planner::plan_for(options));
}

std::vector<Run> cut_each(const Plan& plan) {
    const sim::ProtectionTables tables = agent::prepare_all(plan);
    std::vector<Run> runs;
    for (const model::Link& link : plan->links) {
        runs.push_back(Simulation(plan, tables).play("cut " + scenario::as_word(link.name)));
    }
    return runs;
}

std::size_t receivers_over(const model::Network& plan, LinkId link) {
    std::size_t count = 0;
    for (const model::Lightpath& lightpath : plan.lightpaths)
        count += 2 * std::ranges::count(lightpath.working.links, link);
    return count;
}

}  // namespace

TEST_CASE("with the draft's Trec, every cut is restored at exactly S(I)") {
    const Plan plan =
        public_plan(GENERATE("polska", "nobel-germany", "nobel-eu", "germany50"), {.trec = "50ms"});
    if (!plan) return;

    const timing::Delays delays(*plan);
    for (const Run& run : cut_each(plan)) {
        const LinkId link = run.failed_links.front();
        INFO(plan->name << ", " << plan->links[link].name);
        CHECK(run.broken == nothing);
        CHECK(run.restored.size() == receivers_over(*plan, link));
        CHECK(run.switches.size() >= 2 * run.restored.size());

        const auto is_exact = [&](const report::Switch& end) {
            const bool late = plan->lightpaths[end.lightpath].verdict == model::Verdict::late;
            return (end.trec == 50ms || late) &&
                   end.min_delay == delays.min_from(end.origin, link)[end.node] &&
                   end.start == end.notified - end.min_delay + end.trec && end.fired == end.start &&
                   end.start >= run.detections.front().at + end.trec;
        };
        CHECK(std::ranges::all_of(run.switches, is_exact));
    }
}

TEST_CASE("with quick release, recovery is within 1.4 times the physical limit, and never under it") {
    const Plan plan = public_plan(GENERATE("nobel-germany", "germany50"), {.settle = 10ms, .release = 1ms});
    if (!plan) return;

    const std::vector<Run> runs = cut_each(plan);
    CHECK(report::median_ratio(runs).value() <= 1.4);
    for (const Run& run : runs) {
        CHECK(run.broken == nothing);
        CHECK(run.recovery_time().value_or(0us) <= 50ms);
        CHECK(std::ranges::all_of(run.restored,
                                  [](const auto& back) { return back.restored >= back.limit.value(); }));
    }
}

TEST_CASE("the physical limit is that of the slowest node of the protection route") {
    const Plan plan = planned(ring_of(4, 200) + "lightpath { name: 'p' from: 'A' to: 'B' one_way: true }");
    const Run run = Simulation(plan).play("cut A-B");

    // A could know after 0.5 ms, settles in 10 ms, and is 3 ms from the receiver; D knows 1 ms later, 1 ms
    // nearer.
    REQUIRE(run.restored.size() == 1);
    CHECK(run.restored.front().limit == 13500us);
}

TEST_CASE("no single failure takes longer than the planner has worked out") {
    const Plan plan = std::make_shared<const model::Network>(planner::plan_for(
        {.net = GENERATE("examples/backbone.txtpb", "tests/scenarios/figure-3/network.txtpb",
                         "tests/scenarios/shared-spare/network.txtpb"),
         .interlock = "off"}));
    const timing::Delays delays(*plan);
    const timing::ExtraTraffic extra(*plan);
    const timing::Trecs trecs(delays, extra);
    const sim::ProtectionTables tables = agent::prepare_all(plan);

    std::vector<std::string> failures;
    for (const model::Link& link : plan->links) {
        for (const std::string place : {" at 0", " at 1"}) {
            failures.push_back("cut " + link.name + place);
            failures.push_back("cut " + link.name + place + " from " + plan->nodes[link.a].name);
        }
    }
    for (const auto& srlg : plan->srlgs) failures.push_back("cut-srlg " + srlg.name);
    for (const model::Node& node : plan->nodes) failures.push_back("fail-node " + node.name);

    for (const std::string& failure : failures) {
        INFO(failure);
        const Run run = Simulation(plan, tables, {.late_timers = true}).play(failure);
        CHECK(run.broken == nothing);
        for (const report::Switch& end : run.switches) {
            if (std::ranges::count(run.dark, end.lightpath, &plant::Client::lightpath) > 0) continue;
            const Duration settled =
                end.fired + plan->nodes[end.node].timing.settle - run.detections.front().at;
            CHECK(settled <= trecs.worst_recovery(plan->lightpaths[end.lightpath]).settled);
        }
    }
}

TEST_CASE("a ready batch saves a real agent time, and changes nothing that it does") {
    const Plan plan = std::make_shared<const model::Network>(planner::plan_for(
        {.net = GENERATE("examples/backbone.txtpb", "tests/scenarios/figure-3/network.txtpb",
                         "tests/scenarios/equals/network.txtpb"),
         .interlock = "off"}));
    const sim::ProtectionTables ready = agent::prepare_all(plan);
    sim::ProtectionTables unready;
    std::size_t connections = 0;
    for (const auto& table : ready) {
        auto copy = std::make_shared<agent::ProtectionTable>(*table);
        for (auto& batch : copy->ready_batches) connections += std::exchange(batch, {}).size();
        unready.add(copy);
    }
    REQUIRE(connections > 0);

    for (const model::Link& link : plan->links) {
        const auto outcome = [&](const sim::ProtectionTables& tables) {
            const Run run =
                Simulation(plan, tables)
                    .play(fmt::format("cut {0}\nsettle\nrepair {0}\nsettle\nrevert {0}", link.name));
            std::string moves;
            for (const report::Move& move : run.moves)
                moves += fmt::format("{} at {}, ", move.node.index, move.commanded.count());
            return moves + report::story(*plan, run, report::Detail::full);
        };
        CHECK(outcome(ready) == outcome(unready));
    }
}

TEST_CASE("with 20 % of control packets lost, every node hears and the light comes back") {
    const Plan plan = planned_file("examples/backbone.txtpb");
    const sim::ProtectionTables tables = agent::prepare_all(plan);
    for (const LinkId link : plan->links.ids()) {
        const Run run = Simulation(plan, tables, {.seed = link.index})
                            .play("packets loss 20%\ncut " + plan->links[link].name);
        CHECK(run.hearings.size() == plan->nodes.size());
        CHECK(run.restored.size() == receivers_over(*plan, link));
        CHECK(run.broken == nothing);
    }
}

TEST_CASE("the same seed gives the same output, and another seed another") {
    const Plan plan = planned_file("examples/backbone.txtpb");
    const auto output = [&](std::uint64_t seed) {
        const Run run =
            Simulation(plan, sim::Settings{.seed = seed}).play("packets loss 10% jitter 1ms\nfail-node Lyon");
        std::ostringstream json;
        report::write_json(json, *plan, {&run, 1});
        return json.str();
    };
    CHECK(output(7) == output(7));
    CHECK(output(7) != output(8));
}

TEST_CASE("a node that has only another plan moves nothing, and no route through it is activated") {
    const Plan plan = planned_file("tests/scenarios/figure-4/network.txtpb");
    model::Network other = *plan;
    other.lightpaths.front().protection.clear();
    other.lightpaths.front().working = plan->lightpaths.front().protection.front();
    model::seal(other);

    const auto load = [&](const std::string& name) { return name == "other" ? other : *plan; };
    const Run run = Simulation(plan).play(R"(
        stage other at U
        fail-node U
        repair-node U
        wait 3 s
        expect still
        expect alarm U plan_mismatch V
        expect alarm V plan_mismatch U
        cut A-B
        expect still
        expect alarm T path_unreachable lsp
        repair A-B
        expect lit all

        stage same at U
        fail-node U
        repair-node U
        cut A-B
        expect lit all
        expect no-alarm)",
                                          load);
    CHECK(run.broken == nothing);
}

TEST_CASE("random faults, repairs and restarts break no promise") {
    std::vector<std::filesystem::path> networks{"examples/ring.txtpb", "examples/backbone.txtpb"};
    for (const auto& entry : std::filesystem::directory_iterator("tests/scenarios")) {
        if (entry.is_directory()) networks.push_back(entry.path() / "network.txtpb");
    }

    for (const std::filesystem::path& network : networks) {
        const random::Tally tally = random::try_seeds(*planned_file(network), 300, 1000);
        CHECK(tally.restorations > 0);
        for (const random::Failure& failure : tally.failures) {
            FAIL_CHECK(network << ", seed " << failure.seed << ": " << failure.broken.front());
        }
    }
}

}  // namespace relight::test
