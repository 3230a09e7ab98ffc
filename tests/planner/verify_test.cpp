// Each check of `verify` is shown to fail on a plan that is broken in that one way.

#include "tools/verify/verify.h"

#include <set>

#include "model/network_file.h"
#include "tests/planner/plans.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"

namespace relight::test {
namespace {

using model::Network;
using verify::Check;

Network sound_plan() {
    return checked_plan(sketch("A-B 10, C-D 10, A-X 10, C-X 10, X-Y 10, Y-B 10, Y-D 10") +
                        "lightpath { from: 'A' to: 'B' any_channel: true } lightpath { from: 'C' to: 'D' }"
                        "lightpath { from: 'X' to: 'Y' scheme: NONE }");
}

std::set<Check> failed_checks(Network plan) {
    model::count_channels(plan);
    std::set<Check> checks;
    for (const verify::Finding& finding : verify::findings_in(plan)) checks.insert(finding.check);
    return checks;
}

void add_srlg(Network& plan, const std::string& one, const std::string& other) {
    const SrlgId srlg = plan.srlgs.add({{"duct", {plan.link_named(one), plan.link_named(other)}}});
    for (const LinkId link : plan.srlgs[srlg].links) plan.links[link].srlgs.push_back(srlg);
}

void add_melg(Network& plan, const std::string& one, const std::string& other) {
    const MelgId melg = plan.melgs.add({"regenerator", {plan.link_named(one), plan.link_named(other)}});
    for (const LinkId link : plan.melgs[melg].links) plan.links[link].melgs.push_back(melg);
}

}  // namespace

TEST_CASE("verify finds each kind of fault") {
    Network plan = sound_plan();
    model::Lightpath& first = plan.lightpaths[LightpathId(0)];
    REQUIRE(failed_checks(plan).empty());

    SECTION("a verdict with no route behind it") {
        first.protection.clear();
        CHECK(failed_checks(plan) == std::set{Check::planned});
    }
    SECTION("a change of channel") {
        first.protection.front().channels.back() = 9;
        CHECK(failed_checks(plan) == std::set{Check::continuity});
        plan.nodes[plan.node_named("Y")].converts = true;
        CHECK(failed_checks(plan).empty());
    }
    SECTION("spare on a working channel") {
        first.protection.front().channels.assign(3, lightpath(plan, "X-Y").working.channels.front());
        CHECK(failed_checks(plan) == std::set{Check::channels});
    }
    SECTION("a duct under both routes") {
        add_srlg(plan, "A-B", "Y-B");
        CHECK(failed_checks(plan) == std::set{Check::disjointness});
        first.verdict = model::Verdict::partial;
        CHECK(failed_checks(plan).empty());
    }
    SECTION("a duct under two that share") {
        add_srlg(plan, "A-B", "C-D");
        CHECK(failed_checks(plan) == std::set{Check::sharing});
    }
    SECTION("one MELG under two working routes") {
        add_melg(plan, "A-B", "C-D");
        CHECK(failed_checks(plan) == std::set{Check::melgs});
    }
    SECTION("one MELG twice on a protection route") {
        add_melg(plan, "A-X", "Y-B");
        CHECK(failed_checks(plan) == std::set{Check::melgs});
    }
    SECTION("one MELG under protection that is needed at once") {
        first.protection.front().channels.assign(3, 9);
        add_melg(plan, "A-X", "C-X");
        CHECK(failed_checks(plan).empty());
        add_srlg(plan, "A-B", "C-D");
        CHECK(failed_checks(plan) == std::set{Check::melgs});
    }
    SECTION("a mirror that cannot settle in time") {
        plan.nodes[plan.node_named("X")].timing.settle = 50ms;
        CHECK(failed_checks(plan) == std::set{Check::time});
        CHECK_THAT(verify::findings_in(plan).front().message,
                   contains("link \"A-B\", node \"X\" can settle as late as"));
    }
    SECTION("a wait that is too long, though light would be quick enough") {
        plan.nodes[plan.node_named("X")].timing.release = 45ms;
        CHECK(failed_checks(plan).empty());
        plan.timing.interlock = false;
        CHECK(failed_checks(plan) == std::set{Check::time});
    }
}

TEST_CASE("verify finds a change of channel where local repair leaves the working route") {
    Network plan = checked_plan(sketch("A-B 10, B-C 10, A-X 10, X-B 10, B-Y 10, Y-C 10") +
                                "lightpath { from: 'A' to: 'C' repair: BY_LINK }");
    plan.lightpaths.front().protection.back().channels = {2, 2};
    CHECK(failed_checks(plan) == std::set{Check::continuity});
}

TEST_CASE("verify finds spare that is lost only while a node's reports are coming in") {
    // When M fails, the protection of M-E is dead too; but until M-X is reported, it outranks A-B.
    const Network plan = plan_of(
        sketch("A-M 10, M-B 10, M-E 10, A-X 10, X-Y 10, Y-B 10, M-X 40, Y-E 10") +
        "lightpath { from: 'A' to: 'B' verdict: PROTECTED working { links: ['A-M', 'M-B'] channels: 1 }"
        "  protection { links: ['A-X', 'X-Y', 'Y-B'] channels: 1 } }"
        "lightpath { from: 'M' to: 'E' verdict: PROTECTED priority: 0 working { links: 'M-E' channels: 1 }"
        "  protection { links: ['M-X', 'X-Y', 'Y-E'] channels: 1 } }");
    const std::vector<verify::Finding> findings = verify::findings_in(plan);
    REQUIRE(findings.size() == 1);
    CHECK(findings.front().message == "can lose channel 1 of link \"X-Y\" to \"M-E\" when node \"M\" fails");
    CHECK(lightpath(checked_plan(model::to_text(plan).substr(std::string_view("format_version: 1").size())),
                    "A-B")
              .verdict == model::Verdict::partial);
}

}  // namespace relight::test
