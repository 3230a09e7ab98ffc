#include "agent/core/pending_removals.h"

#include <random>

#include "tests/support/catch.h"

namespace relight::agent {

TEST_CASE("no unconfirmed removal is missed, whatever is added, repeated or confirmed") {
    constexpr std::uint32_t planned_ports = 4;
    constexpr std::uint32_t all_ports = 6;
    PendingRemovals removals(planned_ports);
    std::vector<hal::Connection> expected;
    std::mt19937 random(1);

    for (int step = 0; step < 2000; ++step) {
        const hal::Connection connection{Port(random() % all_ports), Port(random() % all_ports)};
        const auto has_its_input = [&](hal::Connection other) { return other.in == connection.in; };
        if (step % 50 == 0) {
            removals.forget_if(has_its_input);
            std::erase_if(expected, has_its_input);
        } else if (expected.size() <= random() % 8) {
            removals.add(connection);
            expected.push_back(connection);
        } else {
            std::ranges::shuffle(expected, random);
            removals.confirm(expected.back());
            expected.pop_back();
        }

        REQUIRE(std::ranges::is_permutation(removals.all(), expected));
        for (const hal::Connection pending : expected) {
            REQUIRE(std::ranges::count(removals.maybe_from(pending.in), pending) > 0);
            REQUIRE(std::ranges::count(removals.maybe_into(pending.out), pending) > 0);
        }
    }
}

}  // namespace relight::agent
