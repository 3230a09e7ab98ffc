// The interlock on virtual time: never the wrong light, and light as soon as physics allows.
#include <fmt/format.h>

#include <algorithm>

#include "model/network_file.h"
#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/simulation.h"
#include "tools/planner/planner.h"
#include "tools/simulation/random/network.h"
#include "tools/simulation/random/trials.h"

namespace relight::test {
namespace {

const std::string cases = "tests/sim/cases/";

Plan plan_with(const import::NetOptions& options) {
    return std::make_shared<const model::Network>(planner::plan_for(options));
}

report::Run play_case(const std::string& name, const std::string& interlock, std::uint64_t seed = 1) {
    const auto load = [&](const std::string& file) {
        return planner::plan_for({.net = cases + file, .interlock = interlock});
    };
    return Simulation(plan_with({.net = cases + name + ".txtpb", .interlock = interlock}),
                      sim::Settings{.seed = seed})
        .play(model::read_text_file(cases + name + ".scenario"), load);
}

/// Cuts each link in a fresh network, after `before` has been done to it.
std::vector<report::Run> cut_each(const Plan& plan, const std::string& before = "expect lit all") {
    const sim::ProtectionTables tables = agent::prepare_all(plan);
    std::vector<report::Run> runs;
    for (const model::Link& link : plan->links) {
        Simulation simulation(plan, tables);
        REQUIRE(simulation.play(before).misconnections.empty());
        const auto cut = scenario::single_event(*plan, "cut", link.name);
        runs.push_back(report::analyse(*plan, scenario::play_on(cut, simulation.world())));
        REQUIRE(runs.back().misconnections.empty());
    }
    return runs;
}

}  // namespace

TEST_CASE("whatever is late, lost, stuck or dead, the interlock lets no foreign light through") {
    const std::string name = GENERATE("killed", "loss", "stuck", "refusing", "delay", "slow");
    INFO(name);
    for (const std::uint64_t seed : {1, 2, 3}) CHECK(play_case(name, "on", seed).broken.empty());
    CHECK_FALSE(play_case(name, "off").misconnections.empty());
}

TEST_CASE("awkward networks recover with the interlock and without") {
    const std::string name = GENERATE("staged-reboot-misconnects", "short-oob-one-cut", "stale-command",
                                      "hold-off-false-channel-faults", "one-plus-one-after-restart");
    const std::string interlock = GENERATE("on", "off");
    INFO(name << ", interlock " << interlock);
    CHECK(play_case(name, interlock).broken == std::vector<std::string>());
}

TEST_CASE("what time alone cannot do the interlock does, and plan and verify say so") {
    const auto [name, warning] = GENERATE(table<std::string, std::string>({
        {"melg-used-twice", "shares MELG \"regen\""},
        {"duct-fills-control-queue", "reports of SRLG \"duct\" fill control channel"},
    }));
    CHECK(play_case(name, "on").broken == std::vector<std::string>());
    CHECK_FALSE(play_case(name, "off").broken.empty());

    const std::string file = cases + name + ".txtpb";
    CHECK_THAT(run_relight({"plan", file, "--interlock", "off"}).errors, contains(warning));
    const Finished verified = run_relight({"verify", file, "--interlock", "off"});
    CHECK(verified.status == 1);
    CHECK_THAT(verified.output, contains(warning));
    CHECK(run_relight({"verify", file}).status == 0);
}

TEST_CASE("by time alone a far report of a node failure makes a local repair LATE") {
    const std::string name = "local-repair-node-failure-late";
    CHECK(play_case(name, "on").broken == std::vector<std::string>());

    model::Network plan = *plan_with({.net = cases + name + ".txtpb", .interlock = "off"});
    REQUIRE(plan.lightpaths.front().verdict == model::Verdict::late);

    // verify finds it by itself.
    plan.lightpaths.front().verdict = model::Verdict::fully_protected;
    model::seal(plan);
    const ScratchFolder folder;
    model::replace_file(folder.path() / "plan.txtpb", model::to_text(plan));
    CHECK_THAT(run_relight({"verify", folder.path() / "plan.txtpb"}).output, contains("is late"));
}

TEST_CASE("a lightpath that comes back does not inherit an old command") {
    const std::string interlock = GENERATE("on", "off");
    const auto load = [&](const std::string& file) {
        return planner::plan_for({.net = cases + file, .interlock = interlock});
    };
    const report::Run run =
        Simulation(std::make_shared<const model::Network>(load("stale-command.txtpb")))
            .play(
                "lockout x\nstage stale-command.without.txtpb\nsettle\nactivate\nsettle\n"
                "stage stale-command.txtpb\nsettle\nactivate\nsettle\ncut A-B\nexpect lit x",
                load);
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("a mirror that is far too slow keeps its grant, though a read-back shows it as told") {
    const std::string meanwhile = GENERATE("", "restart B", "restart A");
    const report::Run run = Simulation(planned_file(cases + "slow.txtpb"))
                                .play(fmt::format("mirrors B take 200\ncut main\nwait 1 s\n{}\nwait 1 "
                                                  "s\nmirrors B normal\nwait 5 s\nexpect lit gold",
                                                  meanwhile));
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("a MELG is not given to the next plan's lightpath while a stuck mirror still lights it") {
    const std::string network = R"(
        node { name: "A" } node { name: "B" } node { name: "C" } node { name: "D" }
        link { a: "A" b: "B" km: 10 melg: "m" } link { a: "B" b: "C" km: 10 } link { a: "C" b: "D" km: 10 melg: "m" })";
    const auto load = [&](const std::string&) {
        return *planned(network + "lightpath { name: 'new' from: 'C' to: 'D' }");
    };
    const report::Run run = Simulation(planned(network + "lightpath { name: 'old' from: 'A' to: 'B' }"))
                                .play(
                                    "mirrors A stuck\nstage next\nsettle\nactivate\nwait 2 s\nexpect dark "
                                    "new\nmirrors A normal\nwait 2 s\nexpect lit new\nexpect no-alarm",
                                    load);
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("with a fixed Trec no end fires sooner, also where a channel is contested") {
    const Plan plan = planned(R"(
        timing { trec: "50 ms" }
        node { name: "A" } node { name: "B" }
        link { name: "main" a: "A" b: "B" km: 100 } link { name: "spare" a: "A" b: "B" km: 500 }
        lightpath { name: "gold" from: "A" to: "B" priority: 1 working { links: "main" channels: 1 } protection { links: "spare" channels: 1 } }
        lightpath { name: "tin" from: "A" to: "B" working { links: "main" channels: 2 } protection { links: "spare" channels: 1 } any_channel: true })");
    const report::Run run = Simulation(plan).play("cut main");
    REQUIRE(run.switches.size() == 4);
    for (const report::Switch& end : run.switches)
        CHECK((end.trec == 50ms && end.fired == end.notified - end.min_delay + 50ms));
}

TEST_CASE("an end whose protection is free only long after S(I) has not missed it") {
    const Plan plan = planned(R"(
        timing { trec: "15 ms" }
        node { name: "A" } node { name: "B" }
        link { name: "main" a: "A" b: "B" km: 100 } link { name: "spare" a: "A" b: "B" km: 500 }
        link { name: "other" a: "A" b: "B" km: 900 }
        lightpath { name: "gold" from: "A" to: "B" one_way: true working { links: "main" channels: 1 } protection { links: "spare" channels: 1 } })");
    const report::Run run = Simulation(plan).play(
        "cut main\nsettle\ncut spare\nsettle\nrepair spare\nwait 10 s\nexpect lit gold\nexpect no-alarm "
        "start_time_missed");
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("grants on a slow control channel do not hold up the news of a failure") {
    const Plan plan = planned_file(cases + "grants-fill-control-queue.txtpb");
    const sim::Settings settings{.seed = GENERATE(range<std::uint64_t>(1, 6)), .late_timers = true};
    CHECK(Simulation(plan, settings).play("fail-node N1\nexpect lit P4").broken ==
          std::vector<std::string>());
}

TEST_CASE("a grant that does not come is an alarm, at the node that waits") {
    const report::Run run = Simulation(planned_file(cases + "stuck.txtpb")).play(R"(
        mirrors B stuck
        cut main
        expect alarm A grant_overdue gold
        expect alarm B grant_overdue gold
        mirrors B normal
        wait 2 s
        expect lit gold
        expect no-alarm grant_overdue)");
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("by time alone an agent that restarts in a takeover still waits for the last holder") {
    // A has released the extra traffic when it restarts, and B lets go of it much later.
    const Plan plan = planned(R"(
        timing { interlock: false release: "100 us" settle: "100 us" hello_interval: "2 ms" }
        node { name: "A" } node { name: "T" } node { name: "B" } node { name: "X" release: "300 ms" }
        link { a: "A" b: "B" km: 10 } link { a: "A" b: "T" km: 10 } link { a: "T" b: "B" km: 10 }
        link { a: "T" b: "X" km: 10 } link { a: "X" b: "B" km: 10 } link { name: "far" a: "B" b: "A" km: 20 }
        lightpath { name: "gold" from: "A" to: "B" one_way: true working { links: "A-B" channels: 1 }
                    protection { links: ["A-T", "T-X", "X-B"] channels: 1 } }
        lightpath { name: "extra" from: "T" to: "X" one_way: true scheme: EXTRA_TRAFFIC
                    working { links: "T-X" channels: 1 } }
        lightpath { name: "feeder" from: "A" to: "T" one_way: true scheme: NONE working { links: "A-T" channels: 2 } })");
    const report::Run run = Simulation(plan).play("cut A-B\nwait 2 ms\nrestart T\nexpect lit gold");
    CHECK(run.broken == std::vector<std::string>());
    const auto at_t = [&](const report::Move& move) { return move.node == plan->node_named("T"); };
    const auto fed = std::ranges::find_if(run.moves, at_t);
    REQUIRE(fed != run.moves.end());
    CHECK(fed->commanded > 300ms);
}

TEST_CASE("a network goes over to the interlock, and back, with no hit") {
    const std::string file = GENERATE("examples/backbone.txtpb", "tests/sim/cases/melg-used-twice.txtpb");
    const Plan before = plan_with({.net = file, .interlock = "off"});
    const auto load = [&](const std::string& name) {
        model::Network next = *before;
        next.timing.interlock = name == "on";
        return planner::plan(next);
    };
    const std::string& link = before->links[before->lightpaths.front().working.links.front()].name;
    const std::string standing = GENERATE(false, true) ? fmt::format("cut {}\nexpect lit all\n", link) : "";
    const report::Run run = Simulation(before).play(standing + fmt::format(R"(
        stage on
        settle
        activate
        expect undisturbed all
        expect still
        expect no-alarm
        stage off
        settle
        activate
        expect undisturbed all
        stage on
        settle
        activate
        expect undisturbed all
        repair {0}
        wait 6 min
        cut {0}
        expect lit all)",
                                                                           link),
                                                    load);
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("a plan that was sealed without the field runs by time alone, and a new plan does not") {
    CHECK_FALSE(model::load_plan("tests/shell/format-1/plan.txtpb").timing.interlock);
    for (const std::string interlock : {"on", "off"}) {
        const std::string text =
            model::to_text(*plan_with({.net = "examples/ring.txtpb", .interlock = interlock}));
        CHECK((text.find("interlock") != std::string::npos) == (interlock == "on"));
        CHECK(model::parse_network(text, "plan").timing.interlock == (interlock == "on"));
    }
    CHECK(planned_file("examples/ring.txtpb")->timing.interlock);
}

TEST_CASE("light is back close to the physical limit, with any mirror and whatever else stands") {
    const std::optional<std::filesystem::path> file = public_data("topohub/nobel-germany.json");
    if (!file) return;

    const Plan plan = planned_file(*file);
    CHECK(report::median_ratio(cut_each(plan)).value_or(9) <= 1.2);

    const Plan slow = plan_with({.net = *file, .settle = 25ms});
    CHECK(report::median_ratio(cut_each(slow)).value_or(9) <= 1.12);
    CHECK(std::ranges::all_of(slow->lightpaths, [](const model::Lightpath& lightpath) {
        return lightpath.verdict == model::Verdict::fully_protected;
    }));

    const std::string lightpath = scenario::as_word(plan->lightpaths.back().name);
    const std::string link = scenario::as_word(plan->links.back().name);
    for (const std::string& before :
         {"lockout " + lightpath, "drain " + link, "cut " + link,
          fmt::format("cut {0}\nsettle\nrepair {0}", link), std::string("kill Norden\nwait 1 s")}) {
        INFO(before);
        CHECK(report::median_ratio(cut_each(plan, before)).value_or(9) <= 1.25);
    }
}

TEST_CASE("random networks break no promise") {
    const bool interlock = GENERATE(true, false);
    const random::PlanSource source = [&](std::uint64_t seed) {
        return random::random_plan(seed, interlock);
    };
    const random::Tally tally = random::try_seeds(source, interlock ? 3000 : 1000, 1);
    CHECK(3 * tally.rough >= tally.runs);
    CHECK(tally.excused.empty() == interlock);
    for (const random::Failure& failure : tally.failures)
        FAIL_CHECK("seed " << failure.seed << ": " << failure.broken.front());
}

TEST_CASE("agents that only claim to keep the interlock are caught") {
    const sim::Preparer by_time_alone = [](const Plan& plan) {
        auto copy = std::make_shared<model::Network>(*plan);
        copy->timing.interlock = false;
        return agent::prepare_all(copy);
    };
    const random::Tally tally =
        random::try_seeds(*plan_with({.net = cases + "killed.txtpb"}), 400, 1, by_time_alone);
    const auto misconnected = [](const random::Failure& failure) {
        return failure.broken.back().starts_with("misconnection");
    };
    const report::Run run =
        Simulation(planned_file(cases + "killed.txtpb"), by_time_alone(planned_file(cases + "killed.txtpb")))
            .play(model::read_text_file(cases + "killed.scenario"));
    CHECK_FALSE(run.misconnections.empty());
    CHECK(std::ranges::any_of(tally.failures, misconnected));
}

}  // namespace relight::test
