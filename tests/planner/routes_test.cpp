// Which routes a lightpath gets, and its verdict.

#include <fmt/format.h>

#include <algorithm>

#include "tests/planner/plans.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tests/support/simulation.h"
#include "tools/planner/analysis/shared_risk.h"
#include "tools/planner/analysis/summary.h"
#include "tools/planner/planner.h"
#include "tools/planner/routes/hazards.h"

namespace relight::test {
namespace {

using model::Network;
using model::Verdict;
using Ways = std::vector<std::string>;

const std::string s_to_t = "lightpath { name: 'p' from: 'S' to: 'T' }\n";

planner::Overlap overlap_of(const Network& plan) {
    const model::Risks risks(plan);
    return planner::Hazards(plan, risks).overlap(lightpath(plan, "p"));
}

/// Rails U0, U1... and L0, L1..., the lower a little longer, with a rung at each step.
std::string ladder(int steps, int km) {
    std::string links = "U0-L0 10";
    for (int step = 1; step <= steps; ++step)
        links += fmt::format(", U{0}-U{1} {2}, L{0}-L{1} {3}, U{1}-L{1} 10", step - 1, step, km, km + 1);
    return sketch(links);
}

}  // namespace

TEST_CASE("the working route is the shortest by the metric") {
    const std::string network = sketch("S-A 10, A-T 10, S-T 100") + s_to_t;

    const Network by_km = checked_plan(network);
    CHECK(way(by_km, lightpath(by_km, "p").working) == "S A T");
    CHECK(protection_ways(by_km, "p") == Ways{"S T"});
    CHECK(lightpath(by_km, "p").verdict == Verdict::fully_protected);

    const Network by_hops = checked_plan(network + "planning { metric: HOPS }");
    CHECK(way(by_hops, lightpath(by_hops, "p").working) == "S T");
}

TEST_CASE("a shortest route that leaves no second one is passed over") {
    const Network plan = checked_plan(sketch("S-A 10, A-B 10, B-T 10, S-B 40, A-T 50") + s_to_t);
    CHECK(way(plan, lightpath(plan, "p").working) == "S B T");
    CHECK(protection_ways(plan, "p") == Ways{"S A T"});
}

TEST_CASE("many traps in a row do not stop the search") {
    std::string links = "S-J0 1, S-J0 1 name: 'twin', J12-T 1, J12-T 1 name: 'other twin'";
    for (int trap = 0; trap < 12; ++trap)
        links +=
            fmt::format(", J{0}-A{0} 1, A{0}-B{0} 1, B{0}-J{1} 1, J{0}-B{0} 4, A{0}-J{1} 5", trap, trap + 1);
    CHECK(lightpath(checked_plan(sketch(links) + s_to_t + "planning { protect: LINK }"), "p").verdict ==
          Verdict::fully_protected);
}

TEST_CASE("a trap made of SRLGs is passed over too") {
    const Network plan = checked_plan(
        sketch("S-T 10 srlg: 'x' srlg: 'y', S-A 20 srlg: 'x', A-T 20, S-B 30 srlg: 'y', B-T 30") + s_to_t);
    CHECK(way(plan, lightpath(plan, "p").working) == "S A T");
    CHECK(protection_ways(plan, "p") == Ways{"S B T"});
}

TEST_CASE("protection avoids transit nodes unless only links are asked for") {
    const std::string network = sketch("S-M 10, M-T 10, S-A 10, A-M 10, M-B 10, B-T 10, S-T 200") + s_to_t;
    CHECK(protection_ways(checked_plan(network), "p") == Ways{"S T"});
    CHECK(protection_ways(checked_plan(network + "planning { protect: LINK }"), "p") == Ways{"S A M B T"});
}

TEST_CASE("what cannot be protected is named, and stops nothing else") {
    const Network plan = checked_plan(sketch("S-A 10, A-M 10, S-M 10, M-T 10, X-Y 10") + s_to_t +
                                      "lightpath { from: 'M' to: 'T' } lightpath { from: 'S' to: 'X' }"
                                      "lightpath { from: 'S' to: 'M' }");

    CHECK(lightpath(plan, "p").verdict == Verdict::partial);
    CHECK(protection_ways(plan, "p") == Ways{"S A M"});
    CHECK_THAT(lightpath(plan, "p").reason,
               contains("link \"M-T\" (a bridge), node \"M\" (every route passes it)"));
    CHECK(lightpath(plan, "M-T").verdict == Verdict::unprotected);
    CHECK(lightpath(plan, "M-T").reason == "no other route avoids link \"M-T\" (a bridge)");
    CHECK(lightpath(plan, "S-X").working.empty());
    CHECK(lightpath(plan, "S-X").reason == "not routed: no links lead from \"S\" to \"X\"");
    CHECK(lightpath(plan, "S-M").verdict == Verdict::fully_protected);
}

TEST_CASE("protection keeps inside the sub-graph that can be told in time") {
    const std::string network =
        sketch("S-T 10, S-Slow 10, Slow-T 10, S-B 100, B-T 100") + s_to_t + "timing { trec: '50 ms' }";
    CHECK(protection_ways(checked_plan(network), "p") == Ways{"S Slow T"});

    Network slowed = network_of(network);
    slowed.nodes[slowed.node_named("Slow")].timing.settle = 50ms;
    const Network plan = planner::plan(slowed);
    CHECK(protection_ways(plan, "p") == Ways{"S B T"});
    CHECK(lightpath(plan, "p").verdict == Verdict::fully_protected);
}

TEST_CASE("a route that misses the bound is kept, and the slow node named") {
    const Network plan = checked_plan(sketch("S-T 100, S-Far 5000, Far-T 5000") + s_to_t);
    CHECK(lightpath(plan, "p").verdict == Verdict::late);
    CHECK(protection_ways(plan, "p") == Ways{"S Far T"});
    CHECK_THAT(lightpath(plan, "p").reason,
               contains("link \"S-T\" takes too long for the bound of 50 ms: node"));
}

TEST_CASE("hybrid repair turns local where no route from end to end can be told in time") {
    const std::string network =
        ladder(12, 600) + "timing { interlock: false trec: '50 ms' } planning { protect: LINK }";
    const std::string ends = "lightpath { name: 'p' from: 'U0' to: 'U12' ";

    CHECK(lightpath(checked_plan(network + ends + "repair: BY_PATH }"), "p").verdict == Verdict::late);

    const Network hybrid = checked_plan(network + ends + "}");
    CHECK(lightpath(hybrid, "p").verdict == Verdict::fully_protected);
    CHECK(lightpath(hybrid, "p").protection.size() == 12);
    CHECK_THAT(lightpath(hybrid, "p").reason, contains("by local repair"));

    const Network near = checked_plan(network + "lightpath { name: 'p' from: 'U0' to: 'U2' }");
    CHECK(protection_ways(near, "p") == Ways{"U0 L0 L1 L2 U2"});
}

TEST_CASE("repair by link and by node, as in the draft's Figures 2 and 3") {
    const std::string ends = ladder(3, 100) + "lightpath { name: 'p' from: 'U0' to: 'U3' ";

    const Network by_link = checked_plan(ends + "repair: BY_LINK }");
    CHECK(protection_ways(by_link, "p") == Ways{"U0 L0 L1 U1", "U1 L1 L2 U2", "U2 L2 L3 U3"});

    const Network by_node = checked_plan(ends + "repair: BY_NODE }");
    CHECK(protection_ways(by_node, "p") == Ways{"U0 L0 L1 L2 U2", "U1 L1 L2 L3 U3"});
    CHECK(lightpath(by_node, "p").verdict == Verdict::fully_protected);
}

TEST_CASE(
    "by time alone the verdict allows for the longer wait where one failure calls on routes that share a "
    "channel") {
    Network network =
        network_of(ladder(3, 600) +
                   "timing { interlock: false } lightpath { name: 'p' from: 'U0' to: 'U3' repair: BY_NODE }");
    const Network transparent = planner::plan(network);
    for (model::Node& node : network.nodes) node.converts = true;
    const Network converting = planner::plan(network);

    const auto promised = [](const Network& plan) {
        return planner::summarise(plan).recovery.front().value();
    };
    const auto simulated = [](const Network& plan) {
        return Simulation(std::make_shared<const Network>(plan)).play("fail-node U1").recovery_time().value();
    };
    CHECK(simulated(transparent) > simulated(converting));
    CHECK(promised(transparent) > promised(converting));
    CHECK(promised(transparent) >= simulated(transparent));
    CHECK(promised(converting) >= simulated(converting));
}

TEST_CASE("local repair on a ring does not double back") {
    const Network plan =
        checked_plan(ring_of(5, 100) + "lightpath { name: 'p' from: 'A' to: 'C' repair: BY_LINK }");
    CHECK(protection_ways(plan, "p") == Ways{"A E D C"});
}

TEST_CASE("SRLGs are inferred from the ducts, as in the SRLG draft's Figure 6") {
    const Network network = network_of(
        sketch("N1-N2 1 name: 'F1' srlg: 'A' srlg: 'C' srlg: 'D', N1-N3 1 name: 'F2' srlg: 'A' srlg: 'B',"
               "N3-N4 1 name: 'F3' srlg: 'B' srlg: 'C' srlg: 'E', N2-N4 1 name: 'F4' srlg: 'D' srlg: 'E'"));
    const LinkId f1(0), f2(1), f3(2), f4(3);

    planner::RiskGraph graph = planner::shared_risk_graph(network);
    CHECK(graph[f1] == std::set{f2, f3, f4});
    CHECK(graph[f2] == std::set{f1, f3});
    CHECK(graph[f4] == std::set{f1, f3});
    CHECK(planner::clique_cover(graph) == std::vector<std::vector<LinkId>>{{f1, f2, f3}, {f1, f3, f4}});

    graph[f2].insert(f4);
    graph[f4].insert(f2);
    CHECK(planner::clique_cover(graph) == std::vector<std::vector<LinkId>>{{f1, f2, f3, f4}});

    // F4 and F1-F2-F3 have no link or node in common, and still are not diverse.
    Network asked = network;
    asked.lightpaths.add({.name = "p", .from = network.node_named("N2"), .to = network.node_named("N4")});
    const Network plan = planner::plan(asked);
    CHECK(lightpath(plan, "p").verdict == Verdict::partial);
    CHECK_THAT(lightpath(plan, "p").reason, contains("SRLG \"D\" (every route passes it), SRLG \"E\""));
}

TEST_CASE("a risk that two ducts share keeps their fibres apart, unless its type is ignored") {
    const std::string network =
        sketch("S-T 10 srlg: 'north', S-A 10 srlg: 'south', A-T 10, S-B 50, B-T 50") + s_to_t +
        "srlg { name: 'north' type: SEGMENT within: 'valley' }"
        "srlg { name: 'south' type: SEGMENT within: 'valley' } srlg { name: 'valley' type: REGION }";
    CHECK(protection_ways(checked_plan(network), "p") == Ways{"S B T"});

    const Network ignoring = checked_plan(network + "planning { ignore: REGION }");
    CHECK(protection_ways(ignoring, "p") == Ways{"S A T"});
    CHECK(lightpath(ignoring, "p").verdict == Verdict::fully_protected);
    CHECK(planner::clique_cover(planner::shared_risk_graph(ignoring, model::SrlgType::segment)).empty());
    CHECK(planner::clique_cover(planner::shared_risk_graph(ignoring, model::SrlgType::region)).size() == 1);
}

TEST_CASE("with no disjoint route the least risky is taken, within the thresholds") {
    // The draft's section 4: 5 % for a fibre, and 1 % each for a segment and a trunk.
    const std::string network =
        sketch(
            "S-T 10 srlg: 'fibre' srlg: 'segment', S-A 10 srlg: 'fibre', A-T 10,"
            "S-B 50 srlg: 'segment', B-C 50 srlg: 'segment', C-T 50 srlg: 'segment'") +
        "srlg { name: 'fibre' type: FIBRE probability: 0.05 }"
        "srlg { name: 'segment' type: SEGMENT probability: 0.01 within: 'trunk' }"
        "srlg { name: 'trunk' type: TRUNK probability: 0.01 }"
        "lightpath { name: 'p' from: 'S' to: 'T' working { links: 'S-T' } ";

    const Network plan = checked_plan(network + "}");
    CHECK(protection_ways(plan, "p") == Ways{"S B C T"});
    CHECK(lightpath(plan, "p").verdict == Verdict::partial);
    CHECK(overlap_of(plan).joint_probability == Approx(0.0199));
    CHECK_THAT(lightpath(plan, "p").reason,
               contains("SRLG \"segment\", SRLG \"trunk\"; joint failure probability 1.99 %"));

    CHECK(lightpath(checked_plan(network + "max_joint_probability: 0.02 }"), "p").verdict ==
          Verdict::partial);

    const Network strict = checked_plan(network + "} planning { max_joint_probability: 0.015 }");
    CHECK(lightpath(strict, "p").verdict == Verdict::unprotected);
    CHECK_THAT(lightpath(strict, "p").reason, contains("1.99 %, above the 1.5 % allowed"));

    // The likelier risk takes fewer of the links.
    const Network apart = checked_plan(network + "min_disjointness: 0.3 }");
    CHECK(protection_ways(apart, "p") == Ways{"S A T"});
}

TEST_CASE("routes of 13 and 7 links with one risk in common are 90 % disjoint") {
    std::string links = "S-A1 1 srlg: 'duct', A6-T 1, S-B1 1 srlg: 'duct', B12-T 1";
    for (int hop = 1; hop < 6; ++hop) links += fmt::format(", A{}-A{} 1", hop, hop + 1);
    for (int hop = 1; hop < 12; ++hop) links += fmt::format(", B{}-B{} 1", hop, hop + 1);
    const std::string network = sketch(links) + s_to_t;

    CHECK(overlap_of(checked_plan(network + "planning { min_disjointness: 0.9 }")).disjointness ==
          Approx(0.9));
    CHECK_THAT(lightpath(checked_plan(network + "planning { min_disjointness: 0.91 }"), "p").reason,
               contains("a disjointness of 90 %, below the 91 % asked for"));
}

TEST_CASE("virtual links behind one transponder, as in the MELG draft's Figure 2") {
    const std::string access = "R2-B 1, E-R3 1, F-R4 1, B-F 100 melg: 'transponder' ";
    const std::string demands =
        "lightpath { from: 'R2' to: 'R4' scheme: NONE } lightpath { from: 'R2' to: 'R3' scheme: NONE "
        "priority: 1 }";

    const Network contested = checked_plan(sketch(access + ", B-E 100 melg: 'transponder'") + demands);
    CHECK(way(contested, lightpath(contested, "R2-R3").working) == "R2 B E R3");
    CHECK_THAT(lightpath(contested, "R2-R4").reason, contains("link \"B-F\" needs a MELG that is taken"));

    const Network committed =
        checked_plan(sketch(access + "virtual_link: COMMITTED, B-E 100 melg: 'transponder'") + demands);
    CHECK(way(committed, lightpath(committed, "R2-R4").working) == "R2 B F R4");
    CHECK(lightpath(committed, "R2-R3").working.empty());

    const Network through =
        checked_plan(sketch(access + ", B-E 100 melg: 'transponder'") + "lightpath { from: 'R3' to: 'R4' }");
    CHECK_THAT(lightpath(through, "R3-R4").reason, contains("needs one MELG twice"));
}

TEST_CASE("a committed link is preferred to a shorter one that is not") {
    const Network plan = checked_plan(
        sketch("S-T 10 virtual_link: UNCOMMITTED, S-A 50 virtual_link: COMMITTED, A-T 50") + s_to_t);
    CHECK(way(plan, lightpath(plan, "p").working) == "S A T");
    CHECK(protection_ways(plan, "p") == Ways{"S T"});
}

TEST_CASE("protection routes share a MELG only if no failure calls on both") {
    const std::string network =
        sketch("S-T 10, U-V 10, T-U 10, S-T 50 name: 'st' melg: 'm', U-V 50 name: 'uv' melg: 'm'") +
        "lightpath { from: 'S' to: 'T' } lightpath { from: 'U' to: 'V' }";
    const Network apart = checked_plan(network);
    CHECK(std::ranges::count(apart.lightpaths, Verdict::fully_protected, &model::Lightpath::verdict) == 2);

    // The ends of its links have to agree on it, and so must be able to reach each other.
    const Network islands =
        checked_plan(sketch("S-T 10, U-V 10, S-T 50 name: 'st' melg: 'm', U-V 50 name: 'uv' melg: 'm'") +
                     "lightpath { from: 'S' to: 'T' }");
    CHECK(islands.lightpaths.front().verdict == Verdict::partial);
    CHECK_THAT(islands.lightpaths.front().reason, contains("an end of a MELG"));

    const Network together = checked_plan(network + "srlg { name: 'quake' node: 'S' node: 'U' }");
    CHECK_THAT(lightpath(together, "U-V").reason,
               contains("no channel or MELG is free for a protection route"));
}

}  // namespace relight::test
