// Networks whose links have no monitors of their own, on virtual time.
#include <fmt/format.h>

#include <algorithm>

#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tests/support/simulation.h"
#include "timing/conditions.h"
#include "timing/detection.h"

namespace relight::test {
namespace {

/// Three lightpaths work over B-C, two of them from A. The nodes' monitors are of very different speeds.
Plan line_in_a_ring(bool in_fibre) {
    std::string text = R"(
        timing { detection: "10 ms" wait_to_restore: "2 s" }
        node { name: "A" } node { name: "B" detection: "80 ms" } node { name: "C" } node { name: "D" } node { name: "E" }
        lightpath { name: "x" from: "A" to: "C" } lightpath { name: "y" from: "A" to: "C" }
        lightpath { name: "z" from: "B" to: "C" })";
    for (const std::string ends : {"AB", "BC", "CD", "DE", "EA"}) {
        text += fmt::format(R"(link {{ a: "{}" b: "{}" km: 50 in_fibre_control: {} }})", ends[0], ends[1],
                            in_fibre);
        if (!in_fibre)
            text += fmt::format(R"(control_channel {{ a: "{}" b: "{}" km: 50 }})", ends[0], ends[1]);
    }
    return planned(text);
}

/// "link A-B by B" for each record of a failure that the network floods.
std::vector<std::string> failures_after(const Plan& plan, const std::string& script) {
    Simulation simulation(plan, sim::Settings{.switch_monitors = true});
    const scenario::Recording recording =
        scenario::play(scenario::parse_scenario(*plan, script, "test.scenario"), simulation.world());
    CHECK(recording.failures == std::vector<std::string>());

    std::vector<std::string> failures;
    for (const auto& [node, event] : recording.events) {
        const auto* heard = std::get_if<agent::Heard>(&event.what);
        if (heard == nullptr || heard->record.origin != node ||
            heard->record.condition != lmp::Condition::failed)
            continue;
        failures.push_back(fmt::format("{} {} by {}", agent::to_string(heard->record.kind),
                                       subject_of(*plan, heard->record), plan->nodes[node].name));
    }
    return failures;
}

using Failures = std::vector<std::string>;

TEST_CASE("a cut that only the channels show is one flood, from the node next to it") {
    const Plan plan = line_in_a_ring(GENERATE(true, false));

    CHECK(failures_after(plan, "cut A-B from A\nexpect lit all\nwait 5 s\nexpect path x A E D C").front() ==
          "link A-B by B");
    CHECK(failures_after(plan, "cut B-C from B\nexpect lit all\nwait 5 s") == Failures{"link B-C by C"});
    for (const std::string& failure : failures_after(plan, "cut A-B\nexpect lit all\nwait 5 s"))
        CHECK_THAT(failure, contains("link A-B by "));
}

TEST_CASE("one dark channel among lit ones is that channel's fault, and a dark transmitter is none") {
    const Plan plan = line_in_a_ring(GENERATE(true, false));

    CHECK(failures_after(plan, "cut A-B from A channel 1\nexpect lit all") == Failures{"channel A-B by B"});
    CHECK(failures_after(plan, "transmitter x A off\ntransmitter y A off\ntransmitter z B off\nwait 5 s")
              .empty());
}

TEST_CASE("the repair of such a cut shows by the control channel in its fibres, or else is declared") {
    failures_after(line_in_a_ring(true),
                   "cut A-B\nwait 5 s\nexpect path x A E D C\nrepair A-B\nwait 9 s\nexpect as-planned");
    failures_after(
        line_in_a_ring(false),
        "cut B-C from B\nwait 1 s\nrepair B-C\nrestart C\nwait 9 s\nexpect path x A E D C\n"
        "declare B-C ok at B\nexpect refused other_node\ndeclare B-C ok at C\nwait 9 s\nexpect as-planned");
}

TEST_CASE("a verdict states the detection time apart, and slow monitors are beyond time alone") {
    const Plan plan = line_in_a_ring(true);
    CHECK_THAT(plan->lightpaths.front().reason, contains("; detection takes 80 ms before that"));
    CHECK(timing::beyond_time_alone(*plan).empty());

    model::Network by_time = *plan;
    by_time.timing.interlock = false;
    CHECK_THAT(timing::beyond_time_alone(by_time).at(0).text,
               contains("monitors on its protection route take"));
}

TEST_CASE("a verdict states the time to find a cut by the channels alone, and a cut takes nearly that") {
    const Plan plan = line_in_a_ring(GENERATE(true, false));
    const model::Lightpath& lightpath = plan->lightpaths.front();
    const Duration stated = timing::detection_by_channels(*plan, lightpath.working);
    CHECK_THAT(lightpath.reason, contains(format_duration(stated) + " on a link with no monitor of its own"));

    Duration longest{};
    for (const char* cut :
         {"cut A-B from A", "cut A-B from B", "cut B-C from B", "cut B-C from C", "cut B-C"}) {
        const report::Run run = Simulation(plan, sim::Settings{.switch_monitors = true}).play(cut);
        longest = std::max(longest, run.detections.at(0).at);
    }
    CHECK(longest <= stated);
    CHECK(longest > stated - 10ms);
}

TEST_CASE("the plant's monitors take each node's detection time") {
    const report::Run run = Simulation(line_in_a_ring(true)).play("cut A-B");
    REQUIRE(run.detections.size() == 2);
    CHECK(run.detections[0].at == 125us + 10ms);
    CHECK(run.detections[1].at == 125us + 80ms);
    CHECK(run.broken == Failures());
}

}  // namespace
}  // namespace relight::test
