// Channels: sharing, limits, schemes, load, and changes to a plan.

#include <fmt/format.h>

#include <algorithm>

#include "model/network_file.h"
#include "tests/planner/plans.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tools/planner/analysis/sweep.h"
#include "tools/planner/restoration.h"

namespace relight::test {
namespace {

using model::Network;
using model::Verdict;
using planner::Fate;
using planner::LinkUse;
using Channels = std::vector<Channel>;
using Ways = std::vector<std::string>;

/// Two direct links whose only other way is over X-Y.
std::string bottleneck(const std::string& direct = "", const std::string& middle = "") {
    return sketch(
        fmt::format("A-B 10 {0}, C-D 10 {0}, A-X 10, C-X 10, X-Y 10 {1}, Y-B 10, Y-D 10", direct, middle));
}

std::string two_demands(const std::string& first = "", const std::string& second = "") {
    return fmt::format("lightpath {{ from: 'A' to: 'B' {} }} lightpath {{ from: 'C' to: 'D' {} }}", first,
                       second);
}

LinkUse use_of(const Network& plan, const std::string& link) {
    return planner::summarise(plan).links[plan.link_named(link)];
}

std::optional<Fate> fate_of(const Network& plan, const std::string& name,
                            const std::vector<std::string>& cuts) {
    std::vector<LinkId> failed;
    failed.reserve(cuts.size());
    for (const std::string& cut : cuts) failed.push_back(plan.link_named(cut));
    planner::Outcomes outcomes(plan);
    for (const planner::Affected& affected : outcomes.after(failed)) {
        if (affected.lightpath == plan.lightpath_named(name)) return affected.fate;
    }
    return std::nullopt;
}

/// Routes from S to T through M1, M2..., each longer than the one before.
std::string parallel_ways(int count) {
    std::string links = "S-M1 10, M1-T 10";
    for (int index = 2; index <= count; ++index)
        links += fmt::format(", S-M{0} {1}, M{0}-T 10", index, 10 * index);
    return sketch(links);
}

std::string demands_s_to_t(int count, const std::string& fields) {
    std::string text;
    for (int index = 1; index <= count; ++index)
        text += fmt::format("lightpath {{ name: 'p{}' from: 'S' to: 'T' {} }}", index, fields);
    return text;
}

bool same_routes(const model::Lightpath& one, const model::Lightpath& other) {
    return one.working == other.working && one.protection == other.protection;
}

}  // namespace

TEST_CASE("spare is shared just where no one risk hits both working routes") {
    CHECK(use_of(checked_plan(bottleneck() + two_demands()), "X-Y").spare == 1);
    CHECK(use_of(checked_plan(bottleneck("srlg: 'duct'") + two_demands()), "X-Y").spare == 2);
}

TEST_CASE("a link tells the risks that it protects, and what is sharable for each") {
    const Network plan =
        checked_plan(bottleneck() + two_demands() +
                     "lightpath { name: 'again' from: 'A' to: 'B' } planning { protect: LINK }");
    const LinkUse use = use_of(plan, "X-Y");
    CHECK(use.shared == 2);
    CHECK(use.sharing_routes == 3);
    REQUIRE(use.protects.size() == 2);
    CHECK(model::describe(plan, model::Risks(plan)[use.protects[0].risk]) == "link \"A-B\"");
    CHECK(use.protects[0].needed == 2);
    CHECK(use.protects[1].needed == 1);
}

TEST_CASE("a lightpath that ends at a node does not share with one that must survive it") {
    const std::string network = sketch("A-M 10, M-B 10, M-E 10, A-X 10, X-Y 10, Y-B 10, M-X 40, Y-E 10") +
                                "lightpath { from: 'A' to: 'B' }"
                                "lightpath { from: 'M' to: 'E' working { links: 'M-E' } protection { links: "
                                "['M-X', 'X-Y', 'Y-E'] } }";
    CHECK(use_of(checked_plan(network), "X-Y").spare == 2);
    CHECK(use_of(checked_plan(network + "planning { protect: LINK }"), "X-Y").spare == 1);
}

TEST_CASE("protection takes a detour to share, but under auto only a short one") {
    const std::string network = sketch(
                                    "A-B 25, C-D 25, A-X 10, C-X 10, X-P 10, P-Q 10, Q-Y 10, Y-B 10, Y-D 10,"
                                    "C-U 10, U-V 10, V-W 10, W-D 10") +
                                two_demands();
    CHECK(protection_ways(checked_plan(network), "C-D") == Ways{"C U V W D"});
    CHECK(protection_ways(checked_plan(network + "planning { max_detour: 0.3 }"), "C-D") ==
          Ways{"C X P Q Y D"});
    CHECK(protection_ways(checked_plan(network + "timing { trec: '50 ms' }"), "C-D") == Ways{"C X P Q Y D"});
    CHECK(protection_ways(checked_plan(network + "timing { trec: '50 ms' } planning { sharing_rounds: 0 }"),
                          "C-D") == Ways{"C U V W D"});
}

TEST_CASE("one-way lightpaths use each fibre of a link apart") {
    const Network plan = checked_plan(
        sketch("S-T 10 channels: 1, S-A 10 channels: 1, A-T 10 channels: 1") +
        "lightpath { from: 'S' to: 'T' one_way: true } lightpath { from: 'T' to: 'S' one_way: true }");
    CHECK(std::ranges::count(plan.lightpaths, Verdict::fully_protected, &model::Lightpath::verdict) == 2);
}

TEST_CASE("a lightpath keeps its channel, except at a converter") {
    const std::string text =
        sketch("A-B 10 channels: 2, B-C 10 channels: 2") +
        "lightpath { from: 'A' to: 'B' scheme: NONE working { links: 'A-B' channels: 1 } }"
        "lightpath { from: 'B' to: 'C' scheme: NONE working { links: 'B-C' channels: 2 } }"
        "lightpath { from: 'A' to: 'C' scheme: NONE }";
    CHECK(lightpath(checked_plan(text), "A-C").reason ==
          "not routed: no one channel is free from end to end");

    Network converting = network_of(text);
    converting.nodes[converting.node_named("B")].converts = true;
    CHECK(lightpath(planner::plan(converting), "A-C").working.channels == Channels{2, 1});
}

TEST_CASE("where channels run short, routes go round, and priority comes first") {
    const Network round = checked_plan(sketch("S-T 10 channels: 1, S-A 10 channels: 1, A-T 10") +
                                       demands_s_to_t(3, "scheme: NONE"));
    CHECK(way(round, lightpath(round, "p2").working) == "S A T");
    CHECK(lightpath(round, "p3").reason == "not routed: link \"S-T\" is full, and no other route has room");

    const Network ranked =
        checked_plan(bottleneck("srlg: 'duct'", "channels: 1") + two_demands("", "priority: 1"));
    CHECK(lightpath(ranked, "C-D").verdict == Verdict::fully_protected);
    CHECK(lightpath(ranked, "A-B").verdict != Verdict::fully_protected);
}

TEST_CASE("pinned routes and channels are kept, and the loser of a pinned contention is told") {
    const std::string first =
        "priority: 1 working { links: 'A-B' channels: 7 } protection { links: ['A-X', 'X-Y', 'Y-B'] "
        "channels: 3 }";
    const std::string second =
        "working { links: 'C-D' } protection { links: ['C-X', 'X-Y', 'Y-D'] channels: 3 }";
    const Network plan = checked_plan(bottleneck("srlg: 'duct'") + two_demands(first, second));

    CHECK(lightpath(plan, "A-B").working.channels == Channels{7});
    CHECK(lightpath(plan, "A-B").verdict == Verdict::fully_protected);
    CHECK(lightpath(plan, "C-D").verdict == Verdict::partial);
    CHECK(lightpath(plan, "C-D").reason == "can lose its spare to \"A-B\" when SRLG \"duct\" fails");
    CHECK(fate_of(plan, "C-D", {"A-B", "C-D"}) == Fate::outranked);
}

TEST_CASE("1+1 and 1:1 share their spare with no other protection") {
    for (const std::string scheme : {"scheme: ONE_PLUS_ONE", "scheme: ONE_FOR_ONE"}) {
        CHECK(use_of(checked_plan(bottleneck() + two_demands(scheme)), "X-Y").spare == 2);
        CHECK(use_of(checked_plan(bottleneck() + two_demands("", scheme)), "X-Y").spare == 2);
    }
}

TEST_CASE("extra traffic rides on spare channels that are dark, and gives way") {
    const std::string extra = "lightpath { from: 'X' to: 'Y' scheme: EXTRA_TRAFFIC }";
    for (const std::string scheme : {"SHARED_MESH", "ONE_FOR_ONE"}) {
        const Network plan =
            checked_plan(bottleneck() + extra + "lightpath { from: 'A' to: 'B' scheme: " + scheme + " }");
        CHECK(plan.links[plan.link_named("X-Y")].channels == 1);
        CHECK(fate_of(plan, "X-Y", {"A-B"}) == Fate::preempted);
        CHECK(fate_of(plan, "X-Y", {"C-D"}) == std::nullopt);
    }
    CHECK(fate_of(checked_plan(bottleneck() + extra + "lightpath { from: 'A' to: 'B' scheme: ONE_PLUS_ONE }"),
                  "X-Y", {"A-B"}) == std::nullopt);
}

TEST_CASE("extra traffic makes no lightpath late") {
    const std::string network = "timing { interlock: false }" +
                                sketch("A-B 10, A-X 10, X-Y 10, Y-B 10, Y-Far 4000") +
                                "lightpath { from: 'A' to: 'B' }";
    const std::string extra = "lightpath { from: 'X' to: 'Far' scheme: EXTRA_TRAFFIC ";
    CHECK(lightpath(checked_plan(network + extra + "}"), "A-B").verdict == Verdict::fully_protected);
    CHECK(lightpath(checked_plan(network + extra + "}"), "X-Far").working.channels == Channels{2, 2});
}

TEST_CASE("1:N has one protection route, and working routes that no risk hits together") {
    const Network plan = checked_plan(parallel_ways(4) + demands_s_to_t(3, "scheme: M_FOR_N"));
    for (int index = 1; index <= 3; ++index) {
        const model::Lightpath& member = lightpath(plan, fmt::format("p{}", index));
        CHECK(way(plan, member.working) == fmt::format("S M{} T", index));
        CHECK(protection_ways(plan, member.name) == Ways{"S M4 T"});
        CHECK(member.verdict == Verdict::fully_protected);
    }
    CHECK(use_of(plan, "S-M4").spare == 1);
    CHECK(fate_of(plan, "p2", {"S-M1", "S-M2"}) == Fate::outranked);
}

TEST_CASE("M:N restores any M of its members at once") {
    const std::string group = "group { name: 'g' protection_routes: 2 }";
    const std::string members = demands_s_to_t(3, "scheme: M_FOR_N group: 'g'");
    const Network plan = checked_plan(parallel_ways(5) + group + members);
    CHECK(protection_ways(plan, "p1") == Ways{"S M4 T", "S M5 T"});
    CHECK(fate_of(plan, "p3", {"S-M1", "S-M3"}) == Fate::restored);
    CHECK(fate_of(plan, "p3", {"S-M1", "S-M2", "S-M3"}) == Fate::outranked);

    // On a ring all three work one way, and both protection routes go the other.
    const Network ring = checked_plan(parallel_ways(2) + group +
                                      demands_s_to_t(3, "scheme: M_FOR_N group: 'g' any_channel: true"));
    CHECK(use_of(ring, "S-M2").spare == 2);
    CHECK(lightpath(ring, "p3").verdict == Verdict::partial);

    // Lasers that keep their three channels need all three on the way round.
    const Network fixed = checked_plan(parallel_ways(2) + group + members);
    CHECK(use_of(fixed, "S-M2").spare == 3);
    CHECK(lightpath(fixed, "p3").verdict == Verdict::fully_protected);
}

TEST_CASE("balancing the load spreads working routes, and lowers the worst loss") {
    const std::string network =
        sketch("S-A 10, A-T 10, S-B 11, B-T 11, S-C 12, C-T 12") + demands_s_to_t(9, "");
    const auto worst_loss = [](const Network& plan) {
        return planner::worst_loss(model::Risks(plan), planner::summarise(plan));
    };
    CHECK(worst_loss(checked_plan(network)) == 9);
    CHECK(worst_loss(checked_plan(network + "planning { balance_load: true }")) <= 4);
}

TEST_CASE("a demand added to a plan moves nothing else, and gets channels of its own") {
    const Network before = checked_plan(bottleneck() + two_demands());
    const Network edited = model::parse_network(
        model::to_text(before) + "lightpath { name: 'new' from: 'A' to: 'B' }", "plan.txtpb");
    CHECK_FALSE(edited.digest);

    const Network after = planner::plan(edited);
    require_sound(after);
    CHECK(lightpath(after, "new").verdict == Verdict::fully_protected);
    for (const LightpathId id : before.lightpaths.ids())
        CHECK(same_routes(after.lightpaths[id], before.lightpaths[id]));
}

TEST_CASE("a new member of a planned group takes the protection that it has") {
    const Network before = checked_plan(parallel_ways(4) + demands_s_to_t(2, "scheme: M_FOR_N"));
    const Network after = planner::plan(model::parse_network(
        model::to_text(before) + "lightpath { name: 'new' from: 'S' to: 'T' scheme: M_FOR_N }", "plan"));
    require_sound(after);
    CHECK(lightpath(after, "new").protection == lightpath(before, "p1").protection);
    CHECK(lightpath(after, "new").verdict == Verdict::fully_protected);
}

TEST_CASE("all double failures are counted") {
    // Of the 6 pairs of links on a ring of four, the 3 that hold A-B leave the lightpath dark.
    const Network plan =
        checked_plan(ring_of(4, 10) + "lightpath { from: 'A' to: 'B' } planning { protect: LINK }");
    const auto quiet = [](std::string_view, std::size_t, std::size_t) {};

    const planner::Sweep doubles = planner::sweep(plan, {}, planner::Depth::doubles, 2, quiet);
    CHECK(doubles.cases == 6);
    CHECK(doubles.cases_with_dark == 3);
    CHECK(doubles.worst.size() == 2);
    CHECK(doubles.worst.back().damage.dark == 1);
    CHECK(planner::sweep(plan, {}, planner::Depth::singles, 2, quiet).cases_with_dark == 0);
    CHECK(
        planner::sweep(plan, {{plan.link_named("C-D")}}, planner::Depth::singles, 2, quiet).cases_with_dark ==
        1);
}

TEST_CASE("restoration moves what is dark, away from busy links, and nothing that is lit") {
    std::string network =
        sketch("S-M1 10, M1-T 10, S-M2 20, M2-T 10, S-M3 30, M3-T 10, S-M4 35, M4-T 10, T-Spur 10") +
        demands_s_to_t(1, "any_channel: true") +
        "lightpath { from: 'T' to: 'Spur' } lightpath { from: 'S' to: 'M1' }";
    for (int index = 0; index < 4; ++index)
        network += fmt::format("lightpath {{ name: 'busy{}' from: 'S' to: 'M3' scheme: NONE }}", index);
    const Network plan = checked_plan(network);

    const std::vector<LinkId> failed{plan.link_named("M1-T"), plan.link_named("S-M2"),
                                     plan.link_named("T-Spur")};
    const planner::Restoration result =
        planner::restore(plan, failed, [](std::string_view, std::size_t, std::size_t) {});
    require_sound(result.plan);

    CHECK(result.moved == std::vector{plan.lightpath_named("p1")});
    CHECK(way(plan, lightpath(result.plan, "p1").working) == "S M4 T");
    CHECK(protection_ways(result.plan, "p1") == Ways{"S M3 T"});
    REQUIRE(result.still_dark.size() == 1);
    CHECK_THAT(result.still_dark.front().reason, contains("no links lead from \"T\" to \"Spur\""));
    for (const LightpathId id : plan.lightpaths.ids())
        CHECK(same_routes(result.plan.lightpaths[id], plan.lightpaths[id]) == (id != result.moved.front()));
}

}  // namespace relight::test
