// Light has a reach. The figures are worked by hand: a link of 20 dB adds 0.01 of noise, and the transmitter
// with the add and drop 0.000258.

#include <fmt/format.h>

#include "model/network_file.h"
#include "tests/planner/plans.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tools/planner/analysis/light.h"
#include "tools/planner/analysis/outcome.h"
#include "tools/planner/restoration.h"
#include "tools/verify/verify.h"

namespace relight::test {
namespace {

using model::Network;
using model::Verdict;

std::string requiring(double db) {
    return fmt::format("planning {{ required_gsnr_db: {} }}", db);
}

Network planned_with_regenerators(const std::string& body, const std::vector<std::string>& nodes) {
    Network network = network_of(body);
    for (const std::string& node : nodes) network.nodes[network.node_named(node)].converts = true;
    Network plan = planner::plan(std::move(network));
    require_sound(plan);
    return plan;
}

double worst_db(const Network& plan, const std::string& name) {
    return planner::worst_quality(plan, lightpath(plan, name)).value().gsnr_db;
}

/// A good direct link, and a way round over four links of 20 dB.
std::string long_way_round() {
    return sketch(
        "A-B 10 gsnr_db: 30, A-P 10 gsnr_db: 20, P-Q 10 gsnr_db: 20, Q-R 10 gsnr_db: 20, R-B 10 gsnr_db: 20");
}

std::vector<verify::Check> checks_failed_when_claiming(Network plan, Verdict verdict) {
    plan.lightpaths.front().verdict = verdict;
    std::vector<verify::Check> checks;
    for (const verify::Finding& finding : verify::findings_in(plan)) checks.push_back(finding.check);
    return checks;
}

}  // namespace

TEST_CASE("noise adds link by link, and starts afresh at a node that converts") {
    const std::string network = long_way_round() + "lightpath { from: 'A' to: 'B' }";
    CHECK(worst_db(checked_plan(network), "A-B") == 13.95);
    CHECK(worst_db(planned_with_regenerators(network, {"Q"}), "A-B") == 16.93);
    CHECK(worst_db(planned_with_regenerators(network, {"P"}), "A-B") == 15.19);
}

TEST_CASE("a link with no figure is estimated from its length, and a route over it is marked so") {
    const Network plan = checked_plan(sketch("A-B 800, B-C 10 gsnr_db: 30") +
                                      "lightpath { from: 'A' to: 'B' } lightpath { from: 'B' to: 'C' }");
    // Ten spans of 31.5 dB, and 29.7 dB for the link.
    CHECK(worst_db(plan, "A-B") == 20.75);
    CHECK(planner::quality_of(plan, lightpath(plan, "A-B").working).estimated);
    CHECK_FALSE(planner::quality_of(plan, lightpath(plan, "B-C").working).estimated);
    CHECK_THROWS_WITH(network_of(sketch("A-B 1 gsnr_db: -3")),
                      contains("gsnr_db is -3, and must be above 0"));
    CHECK_THROWS_WITH(network_of(sketch("A-B 1") + requiring(170)), contains("required_gsnr_db is 170"));
}

TEST_CASE("both routes go round a noisy link, in every scheme") {
    const std::string kind = GENERATE("", "scheme: ONE_PLUS_ONE", "scheme: ONE_FOR_ONE", "scheme: M_FOR_N",
                                      "repair: BY_LINK", "repair: BY_NODE", "any_channel: true");
    INFO(kind);
    const Network plan = checked_plan(
        sketch("A-B 10 gsnr_db: 14, A-X 20, X-B 20, A-Y 30 gsnr_db: 15, Y-B 30, A-Z 90, Z-B 90") +
        requiring(17) + "lightpath { from: 'A' to: 'B' " + kind + " }");
    CHECK(way(plan, lightpath(plan, "A-B").working) == "A X B");
    CHECK(protection_ways(plan, "A-B").at(0) == "A Z B");
    CHECK(lightpath(plan, "A-B").verdict == Verdict::fully_protected);
}

TEST_CASE("a lightpath's own requirement comes before the network's, for extra traffic too") {
    const Network plan =
        checked_plan(sketch("A-B 10 gsnr_db: 14, A-X 20, X-B 20") + requiring(17) +
                     "lightpath { name: 'own' from: 'A' to: 'B' scheme: NONE required_gsnr_db: 12 }"
                     "lightpath { name: 'extra' from: 'A' to: 'B' scheme: EXTRA_TRAFFIC }");
    CHECK(way(plan, lightpath(plan, "own").working) == "A B");
    CHECK(way(plan, lightpath(plan, "extra").working) == "A X B");
}

TEST_CASE("a longer route is taken for its regenerator") {
    const std::string network =
        sketch("A-X 10 gsnr_db: 20, X-B 10 gsnr_db: 20, A-R 50 gsnr_db: 19, R-B 50 gsnr_db: 19") +
        requiring(18) + "lightpath { from: 'A' to: 'B' scheme: NONE }";
    const Network plan = planned_with_regenerators(network, {"R"});
    CHECK(way(plan, lightpath(plan, "A-B").working) == "A R B");
}

TEST_CASE("protection that is out of reach is not set up, and the regenerators that it names mend that") {
    const std::string network = long_way_round() + "lightpath { from: 'A' to: 'B' }";
    const Network plan = checked_plan(network + requiring(15));
    CHECK(lightpath(plan, "A-B").verdict == Verdict::unprotected);
    CHECK(lightpath(plan, "A-B").reason ==
          "the best route for its protection has 13.95 dB, 1.05 dB short of the 15 dB required; a "
          "regenerator at "
          "\"Q\" would mend it");
    CHECK(lightpath(planned_with_regenerators(network + requiring(15), {"Q"}), "A-B").verdict ==
          Verdict::fully_protected);

    CHECK_THAT(lightpath(checked_plan(network + requiring(18)), "A-B").reason,
               contains("regenerators at \"P\", \"Q\" and \"R\" would mend it"));
    CHECK_THAT(lightpath(checked_plan(network + requiring(21)), "A-B").reason,
               contains("link \"A-P\" alone is too noisy"));
}

TEST_CASE("a lightpath with no route good enough is not routed, and is told what both routes need") {
    const std::string network =
        sketch("A-X 10 gsnr_db: 20, X-B 10 gsnr_db: 20, A-Y 10 gsnr_db: 19, Y-B 10 gsnr_db: 19") +
        requiring(18) + "lightpath { from: 'A' to: 'B' }";
    CHECK(lightpath(checked_plan(network), "A-B").reason ==
          "not routed: its best route has 16.93 dB, 1.07 dB short of the 18 dB required; a regenerator at "
          "\"X\" "
          "would mend it, and its protection needs a regenerator at \"Y\"");
    CHECK(lightpath(planned_with_regenerators(network, {"X", "Y"}), "A-B").verdict ==
          Verdict::fully_protected);
}

TEST_CASE("a bypass counts the noise of the working route on either side of it") {
    const std::string network =
        sketch(
            "A-B 10 gsnr_db: 20, B-C 10 gsnr_db: 30, B-X 10 gsnr_db: 23, X-C 10 gsnr_db: 23,"
            "B-Y 50 gsnr_db: 30, Y-C 50 gsnr_db: 30") +
        "lightpath { from: 'A' to: 'C' repair: BY_LINK }";
    CHECK(protection_ways(checked_plan(network), "A-C") == std::vector<std::string>{"B X C"});
    CHECK(protection_ways(checked_plan(network + requiring(18)), "A-C") == std::vector<std::string>{"B Y C"});
}

TEST_CASE("two bypasses that one duct calls on must be within reach together") {
    const Network plan =
        checked_plan(sketch("A-B 10 gsnr_db: 40 srlg: 'duct', B-C 10 gsnr_db: 40 srlg: 'duct',"
                            "A-B 10 gsnr_db: 20 name: 'p', B-C 10 gsnr_db: 20 name: 'q'") +
                     requiring(18) +
                     "lightpath { from: 'A' to: 'C' repair: BY_LINK working { links: ['A-B', 'B-C'] }"
                     "  protection { links: 'p' } protection { from: 'B' links: 'q' } }");
    CHECK(lightpath(plan, "A-C").verdict == Verdict::partial);
    CHECK_THAT(lightpath(plan, "A-C").reason, contains("does not survive SRLG \"duct\""));
    CHECK_THAT(lightpath(plan, "A-C").reason, contains("a regenerator at \"B\" would mend it"));
    CHECK(checks_failed_when_claiming(plan, Verdict::fully_protected) == std::vector{verify::Check::reach});

    planner::Outcomes outcomes(plan);
    CHECK(outcomes.after({plan.link_named("A-B")}).at(0).fate == planner::Fate::restored);
    CHECK(outcomes.after({plan.link_named("A-B"), plan.link_named("B-C")}).at(0).fate ==
          planner::Fate::out_of_reach);
}

TEST_CASE("a pinned route that is out of reach is kept, and is not called protected") {
    const std::string direct = "{ links: 'A-B' }";
    const std::string round = "{ links: ['A-P', 'P-Q', 'Q-R', 'R-B'] }";
    const bool works_round = GENERATE(false, true);
    const Network plan =
        checked_plan(long_way_round() + requiring(15) +
                     fmt::format("lightpath {{ from: 'A' to: 'B' working {} protection {} }}",
                                 works_round ? round : direct, works_round ? direct : round));
    CHECK(lightpath(plan, "A-B").verdict == Verdict::unprotected);
    CHECK_THAT(lightpath(plan, "A-B").reason,
               contains(works_round ? "its working route has 13.95 dB" : "its protection has 13.95 dB"));
    CHECK(checks_failed_when_claiming(plan, Verdict::fully_protected) == std::vector{verify::Check::reach});
}

TEST_CASE("restoration takes no route that is out of reach") {
    const Network plan = checked_plan(long_way_round() + requiring(15) + "lightpath { from: 'A' to: 'B' }");
    const planner::Restoration result =
        planner::restore(plan, {plan.link_named("A-B")}, [](std::string_view, std::size_t, std::size_t) {});
    CHECK(result.moved.empty());
    CHECK_THAT(result.still_dark.at(0).reason, contains("1.05 dB short"));
}

TEST_CASE("with no requirement, a route that even 100G would not cross is warned of") {
    const auto warnings = [](int km, const std::string& more = "") {
        return planner::optical_warnings(
            checked_plan(sketch(fmt::format("A-B {}", km)) + more + "lightpath { from: 'A' to: 'B' }"));
    };
    CHECK(warnings(6000).empty());
    CHECK_THAT(warnings(9000).at(0), contains("even 100G would not cross"));
    CHECK(warnings(9000, requiring(9)).empty());
}

}  // namespace relight::test
