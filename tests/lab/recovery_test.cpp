// Networks of real agents, judged by the referee.
#include <algorithm>
#include <csignal>
#include <filesystem>
#include <list>
#include <thread>

#include "agent/shell/control.pb.h"
#include "model/text_file.h"
#include "sim-hal/plant_lag.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"
#include "tests/support/process.h"
#include "tests/support/simulation.h"
#include "tools/lab/lab.h"
#include "tools/simulation/report/run.h"

namespace relight::lab {
namespace {

namespace fs = std::filesystem;

const std::vector<std::string> nothing;

report::Run play(Lab& lab, const std::string& text) {
    const scenario::Scenario scenario = scenario::parse_scenario(lab.plan(), text, "test");
    return report::analyse(lab.plan(), scenario::play(scenario, lab));
}

std::size_t lightpaths_over(const model::Network& plan, const std::string& link) {
    return std::ranges::count_if(plan.lightpaths,
                                 [id = plan.link_named(link)](const model::Lightpath& lightpath) {
                                     return std::ranges::count(lightpath.working.links, id) > 0;
                                 });
}

std::uint64_t total_of(Lab& lab, const std::string& counter) {
    std::uint64_t total = 0;
    for (const NodeId node : lab.plan().nodes.ids()) {
        const control::Reply reply = lab.ask_about(node, "counters");
        total += std::ranges::find(reply.counters(), counter, &control::Counter::counter)->value();
    }
    return total;
}

TEST_CASE("fifty agents restore every lightpath of a cut in germany50, and lose no other neighbour") {
    const std::optional<fs::path> file = test::public_data("topohub/germany50.json");
    if (!file) return;

    const auto plan = test::planned_file(*file);
    const bool real_time = GENERATE(true, false);
    Lab lab(plan, {.real_time = real_time});
    const report::Run run = play(lab, "cut Dortmund-Muenster");

    CHECK(run.broken == nothing);
    CHECK(run.dark.empty());
    CHECK(run.hearings.size() == 50);
    CHECK(run.restored.size() == 2 * lightpaths_over(*plan, "Dortmund-Muenster"));
    CHECK(total_of(lab, "channels_lost") <= 2);

    REQUIRE(!run.switches.empty());
    CHECK(std::ranges::all_of(run.switches, [](const report::Switch& end) {
        return end.start == end.notified - end.min_delay + end.trec && end.fired >= end.start;
    }));
    // A packet that came faster than light would give an S(I) before detection and Trec.
    CHECK(std::ranges::all_of(run.switches, [&](const report::Switch& end) {
        return end.notified - end.min_delay >= run.detections.front().at;
    }));
}

TEST_CASE("with a fifth of the control packets lost, every node hears and the light comes back") {
    const auto plan = test::planned_file("examples/backbone.txtpb");
    Lab lab(plan, {});
    const report::Run run = play(lab, "packets loss 20%\ncut Paris-Orleans\nexpect lit all");

    CHECK(run.broken == nothing);
    CHECK(run.hearings.size() == plan->nodes.size());
    CHECK(run.restored.size() >= 2 * lightpaths_over(*plan, "Paris-Orleans"));
}

TEST_CASE("stopping any agent around a cut gives no receiver foreign light") {
    const auto plan = test::planned(test::ring_of(3, 100) + R"(
        lightpath { name: "gold" from: "A" to: "B" working { links: "A-B" channels: 1 }
                    protection { links: ["C-A", "B-C"] channels: 1 } }
        lightpath { name: "extra" from: "A" to: "B" scheme: EXTRA_TRAFFIC working { links: ["C-A", "B-C"] channels: 1 } })");
    const NodeId stopped(GENERATE(0, 1, 2));
    const bool cut_first = GENERATE(false, true);
    Lab lab(plan, {});
    REQUIRE(lab.settle(test::patience));

    const plant::Impairment cut = plant::FibreDamage{.link = plan->link_named("A-B")};
    if (cut_first) lab.act(cut);
    kill(*lab.process_of(stopped), SIGSTOP);
    if (!cut_first) lab.act(cut);
    // By time alone, the other agents would have switched by then.
    lab.run_until(lab.now() + plan->timing.bound);
    kill(*lab.process_of(stopped), SIGCONT);

    const scenario::Scenario rest =
        scenario::parse_scenario(*plan, "expect lit gold\nexpect dark extra", "test");
    const report::Run run = report::analyse(*plan, scenario::play_on(rest, lab));
    CHECK(run.broken == nothing);

    const control::Reply reply = lab.ask_about(plan->node_named("C"), "grants");
    CHECK(std::ranges::count(reply.grants(), "gold", &control::Grant::lightpath) == 4);
}

TEST_CASE("a mirror that is far too slow gives no receiver foreign light, even across a restart") {
    Lab lab(test::planned_file("tests/sim/cases/slow.txtpb"), {.scpi = GENERATE(false, true)});
    CHECK(play(lab, "mirrors B take 70\ncut main\nrestart B\nwait 1 s\nmirrors B normal\nexpect lit gold")
              .broken == nothing);
}

TEST_CASE("kill -9 of each agent in turn, before and after a cut, darkens no receiver") {
    const auto plan = test::planned_file("tests/scenarios/shared-spare/network.txtpb");
    Lab lab(plan, {});
    REQUIRE(lab.settle(test::patience));
    plant::Referee& referee = lab.plant().referee();

    const auto kill_each_in_turn = [&] {
        referee.forget();
        for (const NodeId node : plan->nodes.ids()) {
            const pid_t former = *lab.process_of(node);
            lab.act(scenario::AgentPower{node, false});
            REQUIRE(kill(former, 0) != 0);
            lab.act(scenario::AgentPower{node, true});
            REQUIRE(lab.settle(test::patience));
        }
        CHECK(referee.observations().empty());
        CHECK(referee.moves().empty());
    };

    REQUIRE(referee.all_lit());
    kill_each_in_turn();

    lab.act(plant::FibreDamage{.link = plan->link_named("A-B")});
    REQUIRE(lab.settle(test::patience));
    REQUIRE(!referee.moves().empty());
    kill_each_in_turn();
}

TEST_CASE("a plant that is kept from running in the middle of a flood makes up no misconnection") {
    // The tail end detects the cut, and the node that feeds it extra traffic is 7.5 ms away.
    const auto plan = test::planned(R"(
        timing { timer_lateness: '20 ms' bound: '500 ms' hello_dead_interval: '10 s' }
        node { name: 'A' } node { name: 'B' } node { name: 'C' }
        link { a: 'A' b: 'B' km: 10 } link { a: 'A' b: 'C' km: 1500 } link { a: 'C' b: 'B' km: 1500 }
        lightpath { name: 'gold' from: 'A' to: 'B'
                    working { links: 'A-B' channels: 1 } protection { links: ['A-C', 'C-B'] channels: 1 } }
        lightpath { name: 'extra' from: 'C' to: 'B' scheme: EXTRA_TRAFFIC working { links: 'C-B' channels: 1 } })");
    Lab lab(plan, {});
    REQUIRE(lab.settle(test::patience));

    const Instant cut = lab.act(plant::FibreDamage{.link = plan->link_named("A-B")});
    lab.run_until(cut + 2ms);
    std::this_thread::sleep_for(300ms);
    REQUIRE(lab.settle(test::patience));

    const plant::Referee& referee = lab.plant().referee();
    CHECK(std::ranges::count(referee.observations(), plant::Sight::foreign_light,
                             &plant::Observation::sight) == 0);
    CHECK(referee.receivers().at({plan->lightpath_named("gold"), plan->node_named("B")}) ==
          plant::Sight::own_light);
}

TEST_CASE("a stall of the plant counts once, adds to the next, and is forgotten after the recovery") {
    const Instant start{1h};
    plant::PlantLag lag({.bound = 50ms, .timer_lateness = 1ms});

    lag.note(start, start + 1ms);
    CHECK(lag.at(start) == 0us);

    lag.note(start, start + 11ms);
    lag.note(start + 2ms, start + 11ms);
    CHECK(lag.at(start + 5ms) == 10ms);

    lag.note(start + 20ms, start + 24ms);
    CHECK(lag.at(start + 74ms) == 13ms);
    CHECK(lag.at(start + 75ms) == 0us);
}

TEST_CASE("every scenario keeps its expectations on real processes too, several labs at once") {
    struct Running {
        fs::path file;
        std::unique_ptr<test::Process> lab;
    };
    std::list<Running> running;
    std::size_t finished = 0;

    const auto finish_one = [&] {
        const auto has_ended = [](const Running& one) { return !one.lab->running(); };
        REQUIRE(test::eventually([&] { return std::ranges::any_of(running, has_ended); }));
        const auto ended = std::ranges::find_if(running, has_ended);

        INFO(ended->file << '\n' << ended->lab->output() << ended->lab->errors());
        CHECK(ended->lab->wait() == 0);
        running.erase(ended);
        ++finished;
    };

    constexpr std::size_t at_once = 4;
    for (const fs::path& file : fs::recursive_directory_iterator("tests/scenarios")) {
        if (file.extension() != ".scenario") continue;
        if (running.size() == at_once) finish_one();
        const test::CommandLine command{test::program("relight"), "lab", file.parent_path() / "network.txtpb",
                                        "--scenario", file};
        running.push_back({file, std::make_unique<test::Process>(command)});
    }
    while (!running.empty()) finish_one();
    CHECK(finished > 0);
}

}  // namespace
}  // namespace relight::lab
