#include <fmt/format.h>

#include <random>

#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "timing/start_time.h"
#include "timing/trec.h"

namespace relight::timing {
namespace {

using test::network_of;
using test::plan_of;
using test::ring_of;

/// Sparse enough to fall apart now and then, with parallel links, SRLGs and out-of-band channels.
std::string random_graph(std::mt19937& random) {
    const auto below = [&](unsigned count) { return static_cast<unsigned>(random() % count); };
    const unsigned nodes = 3 + below(10);
    std::string text = "timing { interlock: false queued_packets: 3 control_mbit_s: 8 }\n";
    for (unsigned node = 0; node < nodes; ++node) {
        text += fmt::format("node {{ name: 'n{}' processing_min: '{} us' processing_max: '{} us' }}\n", node,
                            below(50), 50 + below(200));
    }
    for (unsigned span = 0, spans = nodes + below(nodes); span < spans; ++span) {
        const unsigned a = below(nodes);
        const std::string ends = fmt::format("name: 's{}' a: 'n{}' b: 'n{}' km: {}", span, a,
                                             (a + 1 + below(nodes - 1)) % nodes, 1 + below(900));
        text += below(6) == 0 ? fmt::format("control_channel {{ {} }}\n", ends)
                              : fmt::format("link {{ {} srlg: 'g{}' }}\n", ends, below(8));
    }
    return text;
}

using Matrix = std::vector<std::vector<Duration>>;

/// Floyd and Warshall, with Appendix A spelled out for 8 Mbit/s, at which a byte takes a microsecond.
Matrix all_pairs(const model::Network& network, const model::Risk& failure, bool worst) {
    const std::size_t count = network.nodes.size();
    Matrix delay(count, std::vector(count, unreachable));
    for (std::size_t node = 0; node < count; ++node) delay[node][node] = 0us;
    for (const model::ControlChannel& channel : network.control_channels) {
        if ((channel.link && failure.takes(*channel.link)) || failure.takes(channel.a) ||
            failure.takes(channel.b))
            continue;
        for (const NodeId from : {channel.a, channel.b}) {
            const model::NodeTiming& sender = network.nodes[from].timing;
            const Duration hop = Duration(static_cast<long>(channel.km) * 5) +
                                 (worst ? sender.processing_max + 4 * 256us : sender.processing_min + 64us);
            Duration& direct = delay[from.index][channel.other_end(from).index];
            direct = std::min(direct, hop);
        }
    }

    for (std::size_t via = 0; via < count; ++via) {
        for (std::vector<Duration>& row : delay) {
            for (std::size_t to = 0; to < count; ++to) row[to] = std::min(row[to], row[via] + delay[via][to]);
        }
    }
    return delay;
}

void compare_tables(const Delays& delays, LinkId link, NodeId origin) {
    const model::Network& network = delays.network();
    const Matrix least = all_pairs(network, delays.risks()[delays.risks().of(link).front()], false);
    for (const NodeId node : network.nodes.ids()) {
        REQUIRE(delays.min_from(origin, link)[node] == least[origin.index][node.index]);
        REQUIRE(delays.min_to(node, link)[origin] == least[origin.index][node.index]);
        REQUIRE(delays.min_between(origin, node, link, delays.min_to(node, std::nullopt)) ==
                least[origin.index][node.index]);
    }

    for (const RiskId failure : delays.risks().of(link)) {
        if (delays.risks()[failure].takes(origin)) continue;
        const Matrix most = all_pairs(network, delays.risks()[failure], true);
        for (const NodeId node : network.nodes.ids()) {
            const Duration heard = most[origin.index][node.index];
            const Duration acted = std::min(unreachable, heard + network.nodes[node].timing.processing_max);
            REQUIRE(delays.max_from(origin, failure)[node] == acted);
            if (failure == delays.risks().of(link).front())
                REQUIRE(delays.max_between(origin, node, link, delays.intact_max_to(node)) == heard);
            if (heard != unreachable) REQUIRE(heard <= delays.longest_flood());
        }
    }
}

/// A-B is protected by way of D and C. Every hop is 1 ms of fibre, and 312 us at worst beside that.
model::Network square(const std::string& timing, const std::string& more = "",
                      const std::string& interlock = "false") {
    return plan_of("timing { interlock: " + interlock + " " + timing + " }\n" + ring_of(4, 200) + R"(
        lightpath { name: "p" from: "A" to: "B" working { links: "A-B" channels: 1 }
                    protection { links: ["D-A", "C-D", "B-C"] channels: 1 } })" +
                   more);
}

struct Tables {
    model::Network plan;
    Delays delays{plan};
    ExtraTraffic extra{plan};
    Trecs trecs{delays, extra};
    model::Flow flow = model::flows_of(plan.lightpaths.front(), LightpathId(0)).front();

    Duration trec(End end, std::string_view origin) const {
        return trecs.trec(flow.segments.front(), end, {plan.link_named("A-B"), plan.node_named(origin)});
    }
};

constexpr Duration hop = 1312us;
constexpr Duration processing = 250us;
constexpr Duration margin = 1500us;

}  // namespace

TEST_CASE("the delay tables agree with an independent computation on random graphs") {
    for (unsigned seed = 0; seed < 60; ++seed) {
        INFO("seed " << seed);
        std::mt19937 random(seed);
        const model::Network network = network_of(random_graph(random));
        const Delays delays(network);
        for (const LinkId link : network.links.ids()) {
            compare_tables(delays, link, network.links[link].a);
            compare_tables(delays, link, network.links[link].b);
        }
    }
}

TEST_CASE("nodes with different clocks and distances come to the same start time") {
    const Instant detected(7s);
    CHECK(start_time(detected + 3ms, 3ms, 50ms) == detected + 50ms);
    CHECK(start_time(detected + 24h + 9ms, 9ms, 50ms) == detected + 24h + 50ms);
}

TEST_CASE("a node is eligible if one end of each link can tell it within Trec less Tcfg") {
    const auto eligible = [](const std::string& trec) {
        const model::Network ring = network_of("timing { trec: '" + trec + "' }\n" + ring_of(6, 200));
        return eligible_nodes(Delays(ring), {ring.link_named("A-B")});
    };
    // D and E are two hops from the nearer end.
    CHECK(eligible("12875 us") == Table<NodeId, bool>{true, true, true, true, true, true});
    CHECK(eligible("12874 us") == Table<NodeId, bool>{true, true, true, false, false, true});
}

TEST_CASE("by time alone, trec: auto waits until the whole segment has heard, released and drained") {
    const Tables tables{square("release: '2 ms'")};
    // Told by B, the head end A hears last. Told by A, its own light follows the flood.
    CHECK(tables.trec(End::head, "B") == 3 * hop + processing + 2ms + margin);
    CHECK(tables.trec(End::head, "A") == 3 * (hop - 1ms) + processing + 2ms + margin);
    // The tail end B waits for A to hear, and for A's last light to come all the way back.
    CHECK(tables.trec(End::tail, "B") == 3 * hop + processing + 2ms + 3ms + margin);
    CHECK(tables.trec(End::tail, "A") == 3 * hop + processing + 2ms + margin);
}

TEST_CASE(
    "under the interlock, trec: auto is when the grant is due, with a release only where one is needed") {
    const Tables idle{square("release: '2 ms'", "", "true")};
    CHECK(idle.trec(End::head, "A") == processing);
    CHECK(idle.trec(End::tail, "A") == 3 * hop + processing);
    // Told by B itself, the tail end waits for its neighbour alone.
    CHECK(idle.trec(End::tail, "B") == 2 * hop + processing);

    const std::string extra = R"(lightpath { name: "x" from: "C" to: "B" scheme: EXTRA_TRAFFIC
                                             working { links: "B-C" channels: 1 } })";
    const Tables taken{square("release: '2 ms'", extra, "true")};
    CHECK(taken.trec(End::head, "A") == processing);
    CHECK(taken.trec(End::tail, "A") == 3 * hop + processing + 2ms + processing + 2 * hop);
}

TEST_CASE("under the interlock, the many reports of a duct count once, at the slowest channel") {
    std::string text = "timing { control_mbit_s: 8 }" + ring_of(4, 200);
    for (int fibre = 0; fibre < 20; ++fibre)
        text += fmt::format("link {{ name: 'f{}' a: 'A' b: 'B' km: 200 srlg: 'duct' }}", fibre);
    const model::Network network = network_of(text);
    const Delays delays(network);
    const RiskId duct = delays.risks().of(network.link_named("f0")).at(1);
    const Duration slow_hop = 1ms + processing + 3 * 256us;
    CHECK(delays.max_from(network.node_named("A"), duct)[network.node_named("C")] ==
          2 * slow_hop + processing + 1ms + (40 - 3) * 64us);
}

TEST_CASE("a fixed Trec is kept unless it would be unsafe") {
    const std::string extra = R"(lightpath { name: "x" from: "D" to: "C" scheme: EXTRA_TRAFFIC
                                             working { links: "C-D" channels: 1 } })";
    CHECK(Tables{square("trec: '50 ms'", extra)}.trec(End::tail, "B") == 50ms);
    CHECK(Tables{square("trec: '15 ms'")}.trec(End::tail, "B") == 15ms);

    const Tables too_short{square("trec: '15 ms'", extra)};
    CHECK(too_short.trec(End::tail, "B") == 3 * hop + processing + 10ms + 3ms + margin);
    CHECK_FALSE(too_short.trecs.worst_recovery(too_short.plan.lightpaths.front()).in_time);
}

TEST_CASE("a lightpath is in time exactly up to the bound") {
    const auto recovery = [](const std::string& timing) {
        const Tables tables{square(timing)};
        return tables.trecs.worst_recovery(tables.plan.lightpaths.front());
    };
    const Duration settled = recovery("").settled;
    CHECK(settled > 20ms);
    CHECK(recovery("bound: '" + format_duration(settled) + "'").in_time);
    CHECK_FALSE(recovery("bound: '" + format_duration(settled - 1us) + "'").in_time);
}

TEST_CASE("the round trip covers only what lies downstream") {
    const Tables tables{square("release: '2 ms'")};
    const model::Route& route = tables.flow.segments.front().route;
    CHECK(round_trip_wait(tables.plan, route, 0) == 6 * hop + processing + 2ms + margin);
    CHECK(round_trip_wait(tables.plan, route, 2) == 2 * hop + processing + 2ms + margin);
}

}  // namespace relight::timing
