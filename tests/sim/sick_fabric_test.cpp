// A fabric that answers, but is stuck or refuses, on virtual time.
#include <fmt/format.h>

#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tests/support/simulation.h"

namespace relight::test {
namespace {

/// "two" has one protection route by way of C and another by way of D. "one" has only a route by way of C.
const std::string ways_round_c = R"(
    timing { wait_to_restore: "2 s" }
    node { name: "A" } node { name: "B" } node { name: "C" } node { name: "D" } node { name: "E" }
    link { a: "A" b: "B" km: 10 } link { a: "A" b: "C" km: 10 } link { a: "C" b: "B" km: 10 }
    link { a: "A" b: "D" km: 20 } link { a: "D" b: "B" km: 20 }
    link { a: "A" b: "E" km: 10 } link { a: "C" b: "E" km: 10 }
    lightpath { name: "two" from: "A" to: "B" working { links: "A-B" channels: 1 }
                protection { links: ["A-C", "C-B"] channels: 1 } protection { links: ["A-D", "D-B"] channels: 1 } }
    lightpath { name: "one" from: "A" to: "E" working { links: "A-E" channels: 2 }
                protection { links: ["A-C", "C-E"] channels: 2 } })";

TEST_CASE("a run that ends by mending a fabric waits for the agent to try it again") {
    const std::string trouble = GENERATE("stuck", "refusing");
    const report::Run run =
        Simulation(planned(ways_round_c))
            .play(fmt::format("mirrors C {}\ncut A-E\nsettle\nmirrors C normal", trouble));
    CHECK(run.dark.empty());
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("a fault goes round a fabric that fails its command, and no command sends light there") {
    const std::string trouble = GENERATE("stuck", "refusing");
    const report::Run run = Simulation(planned(ways_round_c))
                                .play(fmt::format(R"(
        mirrors C {}
        cut A-B
        wait 1 s
        expect path two A D B
        force one
        expect refused cannot_switch
        drain A-E
        expect refused cannot_switch
        mirrors C normal
        wait 30 s
        expect path two A D B
        expect no-alarm
        repair A-B
        wait 5 s
        expect as-planned
        force one
        expect path one A C E
        cut A-B
        expect path two A C B)",
                                                  trouble));
    CHECK(run.broken == std::vector<std::string>());
}

TEST_CASE("the command that finds a sick fabric can be cleared") {
    const std::string node = GENERATE("A", "C");
    const report::Run run = Simulation(planned(ways_round_c))
                                .play(fmt::format(R"(
        mirrors {0} refusing
        force one
        wait 1 s
        expect alarm {0} fabric_refused
        clear one
        expect done
        mirrors {0} normal
        wait 3 s
        expect as-planned)",
                                                  node));
    CHECK(run.broken == std::vector<std::string>());
}

}  // namespace
}  // namespace relight::test
