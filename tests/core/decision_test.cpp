#include <fmt/format.h>

#include <algorithm>

#include "agent/core/protection_table.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"

namespace relight::agent {
namespace {

using State = Placement::State;

/// "upper" and "lower" both fall back on the link E-F, where "extra" rides.
std::shared_ptr<const model::Network> ladder(const std::string& upper = "", const std::string& lower = "") {
    std::string text;
    for (const char node : std::string_view("ABCDEF")) text += fmt::format("node {{ name: '{}' }}\n", node);
    for (const std::string_view link : {"AB", "CD", "AE", "CE", "EF", "FB", "FD"}) {
        text += fmt::format("link {{ a: '{}' b: '{}' km: 100 }}\n", link[0], link[1]);
    }
    return std::make_shared<const model::Network>(test::plan_of(text + R"(
        lightpath { name: "upper" from: "A" to: "B" one_way: true working { links: "A-B" channels: 1 }
                    protection { links: ["A-E", "E-F", "F-B"] channels: 1 } )" +
                                                                upper + R"( }
        lightpath { name: "lower" from: "C" to: "D" one_way: true working { links: "C-D" channels: 1 }
                    protection { links: ["C-E", "E-F", "F-D"] channels: 1 } )" +
                                                                lower + R"( }
        lightpath { name: "extra" from: "E" to: "F" scheme: EXTRA_TRAFFIC working { links: "E-F" channels: 1 } })"));
}

struct Said {
    std::string_view link;
    Condition condition;
    std::uint64_t clock;
};

/// Of upper, lower, and extra forth and back. Every order of the records must give the same.
std::vector<State> states(const std::shared_ptr<const model::Network>& plan, std::vector<Said> records) {
    const PlanIndex plan_index(plan);
    std::optional<std::vector<Decision>> agreed;
    std::ranges::sort(records, {}, &Said::link);
    do {
        FaultDatabase database(*plan);
        for (const Said& said : records) {
            const LinkId link = plan->link_named(said.link);
            database.apply({.origin = plan->links[link].a,
                            .link = link,
                            .condition = said.condition,
                            .clock = said.clock},
                           {});
        }
        std::vector<Decision> decisions;
        decide(plan_index, database, decisions);
        CHECK(decisions == agreed.value_or(decisions));
        agreed = decisions;
    } while (std::ranges::next_permutation(records, {}, &Said::link).found);

    std::vector<State> found(plan_index.flows().size(), State::working);
    for (const Decision& decision : *agreed) found[decision.flow.index] = decision.placement.state;
    return found;
}

const std::vector upper_wins{State::protection, State::unprotected_failure, State::preempted, State::working};
const std::vector lower_wins{State::unprotected_failure, State::protection, State::preempted, State::working};

}  // namespace

TEST_CASE("contention goes by priority, then the earlier clock, then id") {
    const std::vector<Said> lower_first{{"A-B", Condition::failed, 2}, {"C-D", Condition::failed, 1}};
    CHECK(states(ladder("priority: 1"), lower_first) == upper_wins);
    CHECK(states(ladder(), lower_first) == lower_wins);
    CHECK(states(ladder(), {{"A-B", Condition::failed, 1}, {"C-D", Condition::failed, 1}}) == upper_wins);
}

TEST_CASE("signal fail outranks an earlier degrade, and any fault outranks a wait-to-restore") {
    const std::vector lower_alone{State::working, State::protection, State::preempted, State::working};
    CHECK(states(ladder(), {{"A-B", Condition::degraded, 1}, {"C-D", Condition::failed, 2}}) == lower_alone);
    CHECK(states(ladder("priority: 1"),
                 {{"A-B", Condition::recovering, 1}, {"C-D", Condition::degraded, 2}}) == lower_alone);
}

TEST_CASE("a lightpath whose protection route is cut takes no spare from another") {
    const std::vector<Said> records{
        {"A-B", Condition::failed, 1}, {"A-E", Condition::failed, 2}, {"C-D", Condition::failed, 3}};
    CHECK(states(ladder("priority: 1"), records) == lower_wins);
}

TEST_CASE("every bundle equals what the function gives for either end's report") {
    const auto plan = ladder();
    std::size_t orders_seen = 0;
    for (const std::shared_ptr<const ProtectionTable>& table : prepare_all(plan)) {
        for (const LinkId link : plan->links.ids()) {
            FaultDatabase database(*plan);
            for (const NodeId origin : {plan->links[link].b, plan->links[link].a}) {
                database.apply({.origin = origin,
                                .link = link,
                                .condition = Condition::failed,
                                .clock = 9 + origin.index},
                               {});
                std::vector<Decision> decisions;
                std::vector<Order> orders;
                decide(*table->plan_index, database, decisions);
                table->pick_orders(decisions, orders);
                CHECK(orders == table->bundles[link]);
                orders_seen += orders.size();
            }
        }
    }
    CHECK(orders_seen > 0);
}

TEST_CASE("records are admitted only about the plan's own subjects, from an origin that can know") {
    const auto plan = ladder();
    const PlanIndex plan_index(plan);
    const auto admits = [&](std::uint32_t origin, lmp::Subject subject,
                            Condition condition = Condition::failed) {
        return plan_index.record_of({.origin = RouterId{origin}, .subject = subject, .condition = condition})
            .has_value();
    };

    CHECK(admits(1, {Kind::link, 1}));
    CHECK_FALSE(admits(3, {Kind::link, 1}));
    CHECK_FALSE(admits(99, {Kind::link, 1}));
    CHECK_FALSE(admits(1, {Kind::link, 99}));
    CHECK_FALSE(admits(1, {Kind::link, 1, 1}));
    CHECK_FALSE(admits(1, {Kind::link, 1}, Condition::other_plan));

    CHECK(admits(2, {Kind::channel, 1, 1}));
    CHECK_FALSE(admits(2, {Kind::channel, 1, 0}));
    CHECK_FALSE(admits(2, {Kind::channel, 1, 2}));

    CHECK(admits(1, {Kind::neighbour, 2}));
    CHECK_FALSE(admits(1, {Kind::neighbour, 1}));
    CHECK_FALSE(admits(1, {Kind::neighbour, 3}));
    CHECK_FALSE(admits(1, {Kind::neighbour, 2}, Condition::recovering));
}

}  // namespace relight::agent
