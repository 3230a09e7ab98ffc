// A laser keeps its channel.

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model/network_file.h"
#include "model/optics.h"
#include "tests/planner/plans.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tests/support/simulation.h"
#include "tools/planner/analysis/changes.h"
#include "tools/planner/analysis/light.h"
#include "tools/planner/analysis/summary.h"
#include "tools/planner/restoration.h"
#include "tools/verify/verify.h"

namespace relight::test {
namespace {

using model::Network;
using model::Tuning;
using model::Verdict;

std::set<Channel> channels_used_by(const Network& plan, const std::string& name) {
    const model::Lightpath& found = lightpath(plan, name);
    std::set<Channel> channels(found.working.channels.begin(), found.working.channels.end());
    for (const model::Route& route : found.protection)
        channels.insert(route.channels.begin(), route.channels.end());
    return channels;
}

/// A lightpath that only takes up a channel of one link.
std::string taking(const std::string& link, Channel channel) {
    return fmt::format(
        "lightpath {{ name: '{0}/{1}' from: '{2}' to: '{3}' scheme: NONE working {{ links: '{0}' channels: "
        "{1} }} }}",
        link, channel, link.front(), link.back());
}

std::string on_two_channels(const std::string& fields = "") {
    return ring_of(3, 100) + "lightpath { from: 'A' to: 'B' working { links: 'A-B' channels: 1 } " +
           "protection { links: ['C-A', 'B-C'] channels: 2 } " + fields + " }";
}

std::size_t dark_after_cut(Network plan) {
    return Simulation(std::make_shared<const Network>(std::move(plan))).play("cut A-B").dark.size();
}

planner::Restoration restored(const Network& plan, const std::vector<std::string>& cuts) {
    std::vector<LinkId> failed;
    failed.reserve(cuts.size());
    for (const std::string& cut : cuts) failed.push_back(plan.link_named(cut));
    planner::Restoration result =
        planner::restore(plan, failed, [](std::string_view, std::size_t, std::size_t) {});
    require_sound(result.plan);
    return result;
}

}  // namespace

TEST_CASE("a plan that retunes stays dark in the plant, unless the ends can use any channel or convert") {
    Network plan = checked_plan(on_two_channels());
    CHECK(dark_after_cut(plan) == 0);

    plan.lightpaths.front().tuning = Tuning::fixed;
    CHECK(dark_after_cut(plan) == 2);
    const std::vector<verify::Finding> findings = verify::findings_in(plan);
    REQUIRE(findings.size() == 1);
    CHECK(findings.front().check == verify::Check::continuity);

    // Now A's light leaves on channel 2, which B's receiver does not take.
    plan.nodes[plan.node_named("A")].converts = true;
    CHECK(dark_after_cut(plan) == 2);
    plan.nodes[plan.node_named("B")].converts = true;
    CHECK(dark_after_cut(plan) == 0);
}

TEST_CASE("pins to two channels are read as any_channel, with a warning, and are written as they were") {
    const Network plan = checked_plan(on_two_channels());
    CHECK(lightpath(plan, "A-B").verdict == Verdict::fully_protected);
    CHECK_THAT(model::to_text(plan), !contains("any_channel"));
    REQUIRE(planner::optical_warnings(plan).size() == 1);
    CHECK_THAT(planner::optical_warnings(plan).front(), contains("\"A-B\" goes from channel 1 to 2"));

    CHECK(planner::optical_warnings(checked_plan(on_two_channels("any_channel: true"))).empty());
    CHECK_THROWS_WITH(network_of(on_two_channels("any_channel: false")),
                      contains("needs channels 1 and 2 at \"A\", and its laser keeps to one"));
}

TEST_CASE("two working routes that meet, with their protection pinned to one channel, imply any_channel") {
    const std::string routes =
        "from: 'A' to: 'B' working { links: 'A-B' } protection { links: ['C-A', 'B-C'] channels: 3 } }";
    const Network plan = checked_plan(ring_of(3, 100) + "lightpath { name: 'one' " + routes +
                                      "lightpath { name: 'two' " + routes);
    CHECK(channels_used_by(plan, "one") == std::set<Channel>{3});
    CHECK(channels_used_by(plan, "two") == std::set<Channel>{1, 3});
    CHECK(planner::optical_warnings(plan).size() == 1);
}

TEST_CASE("every scheme keeps its channel on protection, unless it may use any") {
    const std::string kind = GENERATE("", "scheme: ONE_PLUS_ONE", "scheme: ONE_FOR_ONE", "scheme: M_FOR_N",
                                      "repair: BY_LINK", "repair: BY_NODE", "one_way: true");
    INFO(kind);
    const std::string network = ring_of(3, 100) + taking("B-C", 1) + "lightpath { from: 'A' to: 'B' " + kind;

    const Network plan = checked_plan(network + " }");
    CHECK(lightpath(plan, "A-B").verdict == Verdict::fully_protected);
    CHECK(channels_used_by(plan, "A-B") == std::set<Channel>{2});
    CHECK(dark_after_cut(plan) == 0);
    CHECK(channels_used_by(checked_plan(network + " any_channel: true }"), "A-B") == std::set<Channel>{1, 2});
}

TEST_CASE("protection that converts on the way comes back to the channel of the receiver") {
    Network network = network_of(sketch("A-B 10 channels: 1, A-X 10, X-Y 10, Y-B 10") + taking("X-Y", 1) +
                                 "lightpath { from: 'A' to: 'B' }");
    CHECK_THAT(lightpath(planner::plan(network), "A-B").reason,
               contains("needs the channel of its working route"));

    network.nodes[network.node_named("X")].converts = true;
    CHECK(lightpath(planner::plan(network), "A-B").verdict == Verdict::unprotected);
    network.nodes[network.node_named("Y")].converts = true;
    const Network plan = planner::plan(network);
    CHECK(lightpath(plan, "A-B").protection.at(0).channels == std::vector<Channel>{1, 2, 1});
    CHECK(dark_after_cut(plan) == 0);
}

TEST_CASE("a lightpath works on the channel that lets it share") {
    const Network plan = checked_plan(sketch("A-B 10, C-D 10, A-X 10, C-X 10, X-Y 10, Y-B 10, Y-D 10") +
                                      "lightpath { from: 'C' to: 'D' }"
                                      "lightpath { from: 'A' to: 'B' working { links: 'A-B' channels: 5 } }");
    CHECK(channels_used_by(plan, "C-D") == std::set<Channel>{5});
    CHECK(planner::summarise(plan).links[plan.link_named("X-Y")].spare == 1);
}

TEST_CASE("where the shortest protection has no channel in common, another route and channel are found") {
    const Network plan = checked_plan(sketch("A-B 10 channels: 2, A-X 10 channels: 2, X-B 10 channels: 2, "
                                             "A-Y 50 channels: 2, Y-B 50 channels: 2") +
                                      taking("A-X", 1) + taking("X-B", 2) + taking("A-Y", 1) +
                                      "lightpath { from: 'A' to: 'B' }");
    CHECK(protection_ways(plan, "A-B") == std::vector<std::string>{"A Y B"});
    CHECK(channels_used_by(plan, "A-B") == std::set<Channel>{2});
}

TEST_CASE("a longer working route is taken if only its channel has room for protection") {
    const Network plan =
        checked_plan(sketch("A-B 10 channels: 1, A-X 20 channels: 2, X-B 20 channels: 2, A-Y 30 channels: 2, "
                            "Y-B 30 channels: 2") +
                     taking("A-X", 1) + taking("A-Y", 1) + "lightpath { from: 'A' to: 'B' }");
    CHECK(way(plan, lightpath(plan, "A-B").working) == "A X B");
    CHECK(protection_ways(plan, "A-B") == std::vector<std::string>{"A Y B"});
}

TEST_CASE("no search leads through a node that does not switch") {
    const std::string plain =
        "node { name: 'L' plain_lmp: true } link { a: 'A' b: 'L' km: 10 } link { a: 'L' b: 'B' km: 10 }"
        "timing { trec: '1 s' } lightpath { from: 'A' to: 'B' }";
    const Network plan = checked_plan(sketch("A-B 10, A-X 10, X-Y 10, Y-B 10") + plain);
    CHECK(protection_ways(plan, "A-B") == std::vector<std::string>{"A X Y B"});

    const Network noisy = checked_plan(sketch("A-B 10 gsnr_db: 10, A-X 90, X-B 90") + plain +
                                       "planning { required_gsnr_db: 17 }");
    CHECK(way(noisy, lightpath(noisy, "A-B").working) == "A X B");
}

TEST_CASE("protection does not take the last channel of a working route") {
    const Network plan = checked_plan(sketch("A-B 10 channels: 1, A-C 10 channels: 1, C-B 10 channels: 1") +
                                      "lightpath { from: 'A' to: 'B' } lightpath { from: 'A' to: 'C' }");
    CHECK(way(plan, lightpath(plan, "A-B").working) == "A B");
    CHECK(way(plan, lightpath(plan, "A-C").working) == "A C");
}

TEST_CASE("the members of a group take one channel that all their routes have") {
    const Network plan = checked_plan(sketch("S-A 10, A-T 10, S-B 20, B-T 10, S-C 30, C-T 10") +
                                      taking("B-T", 1) + taking("S-C", 2) +
                                      "lightpath { name: 'one' from: 'S' to: 'T' scheme: M_FOR_N }"
                                      "lightpath { name: 'two' from: 'S' to: 'T' scheme: M_FOR_N }");
    CHECK(channels_used_by(plan, "one") == std::set<Channel>{3});
    CHECK(channels_used_by(plan, "two") == std::set<Channel>{3});
    CHECK(lightpath(plan, "one").protection == lightpath(plan, "two").protection);
}

TEST_CASE("1+1 cannot cross a bridge twice on one channel") {
    const std::string network =
        sketch("A-B 10, A-X 10, X-B 10, B-C 10") + "lightpath { from: 'A' to: 'C' scheme: ONE_PLUS_ONE ";
    const Network plan = checked_plan(network + "}");
    CHECK(lightpath(plan, "A-C").verdict == Verdict::unprotected);
    CHECK_THAT(lightpath(plan, "A-C").reason, contains("takes a second channel"));
    CHECK(lightpath(checked_plan(network + "any_channel: true }"), "A-C").verdict == Verdict::partial);
}

TEST_CASE("restoration keeps the channel if any route has it, and otherwise says so") {
    const std::string network =
        sketch("S-T 10, S-A 20, A-T 20, S-B 30, B-T 30") + taking("S-A", 4) +
        "lightpath { from: 'S' to: 'T' scheme: NONE working { links: 'S-T' channels: 4 } }";
    const Network plan = checked_plan(network);

    const planner::Restoration kept = restored(plan, {"S-T"});
    CHECK(way(plan, lightpath(kept.plan, "S-T").working) == "S B T");
    CHECK(channels_used_by(kept.plan, "S-T") == std::set<Channel>{4});
    CHECK(kept.retuned.empty());

    const planner::Restoration retuned = restored(plan, {"S-T", "S-B"});
    CHECK(retuned.retuned.at(plan.lightpath_named("S-T")).to == 1);
    CHECK_THAT(planner::changes_between(plan, retuned.plan).at(0).detail,
               contains("retune its transponders to channel 1 (191.35 THz)"));
}

TEST_CASE("channels have their ITU frequencies, and a plan beyond the band is warned of") {
    const auto plan_on = [](const std::string& grid, Channel channel) {
        return checked_plan(grid + ring_of(3, 10) + taking("A-B", channel));
    };
    CHECK(model::describe(plan_on("", 1).grid, 36) == "36 (193.10 THz)");
    CHECK(model::describe(plan_on("grid { spacing_ghz: 100 }", 1).grid, 1) == "1 (191.40 THz)");
    CHECK(model::describe(plan_on("grid { spacing_ghz: 37.5 first_thz: 186.10625 }", 1).grid, 2) ==
          "2 (186.14375 THz)");

    CHECK(planner::optical_warnings(plan_on("", 96)).empty());
    CHECK_THAT(planner::optical_warnings(plan_on("", 97)).at(0), contains("holds 96 at 50 GHz"));
    CHECK_THAT(planner::optical_warnings(plan_on("grid { spacing_ghz: 100 }", 49)).at(0),
               contains("holds 48"));

    CHECK_THROWS_WITH(plan_on("grid { spacing_ghz: 0.05 }", 1), contains("must be a multiple of 12.5"));
    CHECK_THROWS_WITH(plan_on("grid { first_thz: 1550 }", 1), contains("must be from 179 to 238"));
    CHECK_THROWS_WITH(plan_on("grid { first_thz: 193.11 }", 1), contains("off the ITU grid"));
}

}  // namespace relight::test
