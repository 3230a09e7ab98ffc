#include <fmt/format.h>

#include "agent/core/protection_table.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"

namespace relight::agent {
namespace {

/// A lightpath from A to B, with one protection route by way of C and another by way of D.
struct TwoWaysRound {
    explicit TwoWaysRound(bool interlock = true)
        : plan(std::make_shared<const model::Network>(
              test::plan_of(fmt::format("timing {{ interlock: {} }}", interlock) + R"(
            node { name: "A" } node { name: "B" } node { name: "C" } node { name: "D" }
            link { a: "A" b: "B" km: 1 } link { a: "A" b: "C" km: 1 } link { a: "C" b: "B" km: 1 }
            link { a: "A" b: "D" km: 2 } link { a: "D" b: "B" km: 2 }
            lightpath { from: "A" to: "B" one_way: true working { links: "A-B" channels: 1 }
                        protection { links: ["A-C", "C-B"] channels: 1 }
                        protection { links: ["A-D", "D-B"] channels: 1 } })"))) {}

    void report(Condition condition) { database.apply({.condition = condition, .clock = ++clock}, {}); }

    void lose_fabric(const std::string& node, Condition condition = Condition::failed) {
        database.apply({.origin = plan->node_named(node),
                        .kind = Kind::fabric,
                        .condition = condition,
                        .clock = ++clock},
                       {});
    }

    /// The transit node of the protection route that is taken, or "".
    std::string way() const {
        std::vector<Decision> decisions;
        decide(index, database, decisions);
        if (decisions.empty() || decisions.front().placement.selection.empty()) return "";
        const model::Segment& taken =
            index.flows().front().segments[*decisions.front().placement.selection.begin()];
        return plan->nodes[taken.route.nodes[1]].name;
    }

    std::shared_ptr<const model::Network> plan;
    PlanIndex index{plan};
    FaultDatabase database{*plan};
    std::uint64_t clock = 0;
};

TEST_CASE_METHOD(TwoWaysRound,
                 "a fault takes the route that needs no lost fabric, whichever was heard of first") {
    const bool fault_first = GENERATE(true, false);
    if (fault_first) report(Condition::failed);
    lose_fabric("C");
    if (!fault_first) report(Condition::failed);
    CHECK(way() == "D");

    lose_fabric("D");
    CHECK(way() != "");
}

TEST_CASE_METHOD(TwoWaysRound,
                 "light that a degrade has moved stays behind a lost fabric, and is not moved onto one") {
    report(Condition::degraded);
    lose_fabric("C");
    lose_fabric("D");
    CHECK(way() == "C");

    report(Condition::degraded);
    CHECK(way() == "");
}

TEST_CASE_METHOD(TwoWaysRound, "one end neither leaves nor returns without the other") {
    CHECK_FALSE(end_that_cannot_return(index, database, LinkId(0)));
    lose_fabric("B");
    report(Condition::failed);

    CHECK(way() == "");
    CHECK(end_that_cannot_return(index, database, LinkId(0)) == plan->node_named("B"));
}

TEST_CASE("without the interlock a lost fabric changes no decision, as older agents never hear of it") {
    TwoWaysRound network(false);
    network.lose_fabric("C");
    network.report(Condition::failed);
    CHECK(network.way() == "C");
}

TEST_CASE_METHOD(TwoWaysRound,
                 "a fabric that has failed a command is the last resort, and holds nothing back") {
    const Condition sick = GENERATE(Condition::degraded, Condition::recovering);
    lose_fabric("B", sick);
    lose_fabric("C", sick);
    report(GENERATE(Condition::failed, Condition::degraded, Condition::recovering));
    CHECK(way() == "D");

    lose_fabric("D", sick);
    CHECK(way() == "C");
    CHECK_FALSE(end_that_cannot_return(index, database, LinkId(0)));
}

}  // namespace
}  // namespace relight::agent
