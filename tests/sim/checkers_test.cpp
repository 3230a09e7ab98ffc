// The checkers are shown to work by breaking what they check: each test spoils the protection tables, and
// expects to be caught.
#include <algorithm>

#include "agent/core/protection_table.h"
#include "tests/support/catch.h"
#include "tests/support/simulation.h"
#include "tools/planner/planner.h"
#include "tools/simulation/random/trials.h"

namespace relight::test {
namespace {

using agent::ProtectionHop;
using agent::ProtectionTable;
using Spoiler = std::function<void(ProtectionTable&)>;

sim::Preparer spoiled_by(const Spoiler& spoil) {
    return [spoil](const Plan& plan) {
        sim::ProtectionTables tables = agent::prepare_all(plan);
        for (auto& table : tables) {
            auto copy = std::make_shared<ProtectionTable>(*table);
            spoil(*copy);
            table = copy;
        }
        return tables;
    };
}

Spoiler each_hop(void (*spoil)(ProtectionHop&)) {
    return [spoil](ProtectionTable& table) {
        for (agent::LocalFlow& local : table.local_flows) std::ranges::for_each(local.hops, spoil);
    };
}

/// What the random runs have to say by time alone, in the first run that fails.
std::string complaints(const std::string& network, const Spoiler& spoil) {
    const random::Tally tally =
        random::try_seeds(planner::plan_for({.net = network, .interlock = "off"}), 400, 1, spoiled_by(spoil));
    std::string all;
    for (const random::Failure& failure : tally.failures) {
        for (const std::string& broken : failure.broken) all += broken + '\n';
    }
    return all;
}

const std::string long_spare = "tests/scenarios/shared-spare/network.txtpb";
const std::string ring = "examples/ring.txtpb";

}  // namespace

TEST_CASE("sound tables break no promise in the runs that catch the spoiled ones") {
    CHECK(complaints(long_spare, [](ProtectionTable&) {}).empty());
    CHECK(complaints(ring, [](ProtectionTable&) {}).empty());
}

TEST_CASE("a tail end that does not wait is caught") {
    const Spoiler hasty = each_hop([](ProtectionHop& hop) {
        if (hop.role != ProtectionHop::Role::tail) return;
        for (agent::StartEntry& entry : hop.start_entries) entry.trec = entry.min_delay;
    });
    CHECK_THAT(complaints(long_spare, hasty), contains("misconnection"));
}

TEST_CASE("a min-delay that is too large is caught") {
    const Spoiler inflated = each_hop([](ProtectionHop& hop) {
        for (agent::StartEntry& entry : hop.start_entries) entry.min_delay += 20ms;
    });
    CHECK_THAT(complaints(ring, inflated), contains("misconnection"));
}

TEST_CASE("a missing catch-up is caught") {
    const Spoiler forgetful = [](ProtectionTable& table) { table.catch_up_patience = 0us; };
    CHECK_THAT(complaints(ring, forgetful), contains("expect undisturbed all"));
}

TEST_CASE("a node that feeds a spare channel before its last holder has let go is caught") {
    const Spoiler greedy = each_hop([](ProtectionHop& hop) { hop.round_trip_onward = 0us; });
    CHECK_THAT(complaints(long_spare, greedy), contains("misconnection"));
}

TEST_CASE("an end that counts on its table after a second fault is caught") {
    const Spoiler trusting = each_hop([](ProtectionHop& hop) { hop.round_trip = 0us; });
    CHECK_THAT(complaints(long_spare, trusting), contains("misconnection"));
}

TEST_CASE("a recovery that misses the bound is caught") {
    const Spoiler sluggish = each_hop([](ProtectionHop& hop) {
        for (agent::StartEntry& entry : hop.start_entries) entry.trec += 40ms;
    });
    const Plan plan = planned_file(ring);
    const report::Run run = Simulation(plan, spoiled_by(sluggish)(plan)).play("cut A-B");
    REQUIRE_FALSE(run.broken.empty());
    CHECK_THAT(run.broken.front(),
               contains("is PROTECTED to settle within") && contains("but was lit only after"));
}

TEST_CASE("a protected lightpath that is left dark is caught") {
    const Spoiler idle = [](ProtectionTable& table) {
        std::ranges::fill(table.bundles, std::vector<agent::Order>());
        std::ranges::fill(table.ready_batches, std::vector<hal::Connection>());
    };
    const Plan plan = planned_file(ring);
    const report::Run run = Simulation(plan, spoiled_by(idle)(plan)).play("cut A-B");
    REQUIRE_FALSE(run.broken.empty());
    CHECK_THAT(run.broken.front(), contains("is protected, and was left dark"));
}

TEST_CASE("a command that was cleared at the wrong node still excuses the dark") {
    const report::Run run =
        Simulation(planned_file(ring)).play("lockout north\nclear north at C\nsettle\ncut A-B");
    CHECK(run.dark.size() == 2);
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("the agents' own account of their commands counts over the deeds") {
    const Plan plan = planned_file(ring);
    Simulation simulation(plan);
    scenario::Recording recording = scenario::play(
        scenario::parse_scenario(*plan, "lockout north\nsettle\ncut A-B", "test"), simulation.world());
    CHECK(report::analyse(*plan, recording).broken.empty());

    recording.agent_status = scenario::AgentStatus{.commanded = false};
    CHECK(report::analyse(*plan, recording).broken.size() == 2);
}

TEST_CASE("the light between two hits is no part of them") {
    const std::string two_hits = "force north\nwait 1 s\nclear north\nexpect hit north at-most 50 ms";
    CHECK(Simulation(planned_file(ring)).play(two_hits).broken == std::vector<std::string>());
}

TEST_CASE("each kind of expectation can fail") {
    const auto [script, complaint] = GENERATE(table<std::string, std::string>({
        {"cut A-B\nexpect lit north within 5 ms", "was lit after"},
        {"cut A-B\ncut C-D\nexpect lit north", "is dark"},
        {"expect dark south at C", "is lit"},
        {"cut A-B\nexpect hit all at-most 5 ms", "was hit for"},
        {"cut A-B\nexpect undisturbed north", "lost its light"},
        {"cut A-B\nexpect still", "told the fabric"},
        {"expect path north A D C B", R"(lead it through "A" "B")"},
        {"cut A-B\nexpect detectors A", R"(flooded were "A" "B")"},
        {"cut A-B\nexpect floods at-most 1", "there were 2"},
        {"cut A-B\ncut C-D\nexpect alarm A no_protection south", "no such alarm"},
        {"cut A-B\ncut C-D\nexpect no-alarm", "no protection route is free"},
        {"transmitter north A off\nexpect darkness-alarmed", "has no alarm about it"},
        {"cut A-B\nexpect as-planned", R"("A" )"},
    }));
    const report::Run run = Simulation(planned_file(ring)).play(script);
    REQUIRE_FALSE(run.broken.empty());
    CHECK_THAT(run.broken.front(), contains(complaint) && contains("test.scenario:"));
}

}  // namespace relight::test
