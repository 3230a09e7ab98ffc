#include "sim-hal/plant.h"

#include <algorithm>

#include "model/ports.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"

namespace relight::plant {
namespace {

using Kind = hal::Monitor::Kind;

constexpr NodeId a(0);
constexpr NodeId b(1);
constexpr NodeId c(2);
constexpr LinkId a_b(0);
constexpr LinkId b_c(1);
constexpr LightpathId red(0);
constexpr LightpathId blue(1);
constexpr Instant start(1s);

/// Red runs from A over B to C, and is lit; each link takes 1 ms. Blue has a receiver at B, and no mirror.
class Bench : Plant::Listener {
public:
    Bench() {
        connect(a, ports(a).client(red), ports(a).line(a_b, 1), {});
        connect(b, ports(b).line(a_b, 1), ports(b).line(b_c, 1), {});
        connect(c, ports(c).line(b_c, 1), ports(c).client(red), {});
        plant.advance(start);
        lit_at = plant.referee().observations().back().at;
        plant.referee().forget();
        signals_.clear();
    }

    model::NodePorts ports(NodeId node) const { return {plan, node}; }

    void connect(NodeId node, Port in, Port out, Instant now,
                 const std::vector<hal::Connection>& remove = {}) {
        const hal::Connection connection{in, out};
        plant.apply(node, {remove, {&connection, 1}}, now);
    }

    /// From `start` until a monitor of this kind was first raised at the node.
    std::optional<Duration> raised(NodeId node, Kind kind) const {
        for (const auto& [where, signal] : signals_) {
            if (where == node && signal.monitor.kind == kind && signal.level == hal::Level::raised)
                return signal.at - start;
        }
        return std::nullopt;
    }

    const model::Network plan = test::plan_of("timing { release: '4 ms' }" + test::ring_of(3, 200) + R"(
        lightpath { name: "red" from: "A" to: "C" one_way: true working { links: ["A-B", "B-C"] channels: 1 } }
        lightpath { name: "blue" from: "A" to: "B" one_way: true working { links: "A-B" channels: 2 } })");
    Plant plant{plan, *this, 1};
    Instant lit_at;
    std::vector<Duration> arrivals;

private:
    void on_signal(NodeId node, const hal::Signal& signal) override { signals_.emplace_back(node, signal); }
    void on_completions(NodeId, std::span<const hal::Completion>) override {}
    void on_packet(ControlChannelId, NodeId, Packet, Instant at) override { arrivals.push_back(at - start); }

    std::vector<std::pair<NodeId, hal::Signal>> signals_;
};

}  // namespace

TEST_CASE_METHOD(Bench, "light arrives after the mirrors have settled and it has travelled") {
    CHECK(lit_at == Instant(12ms));
    CHECK(plant.referee().receivers().at({red, c}) == Sight::own_light);
    CHECK_FALSE(plant.referee().all_lit());
    CHECK(plant.at_rest());
}

TEST_CASE_METHOD(
    Bench, "each end sees a cut when the last light has passed, and nodes downstream see no loss of light") {
    plant.impair(FibreDamage{.link = a_b, .position = 0.25}, start);
    plant.advance(start + 1s);

    CHECK(raised(a, Kind::loss_of_light) == 250us);
    CHECK(raised(b, Kind::loss_of_light) == 750us);
    CHECK(raised(c, Kind::dark_receiver) == 1750us);
    CHECK_FALSE(raised(c, Kind::loss_of_light));
}

TEST_CASE_METHOD(Bench, "BDI travels back on the fibre that survives, and only on that") {
    const bool both = GENERATE(false, true);
    plant.impair(FibreDamage{.link = a_b, .from = both ? std::nullopt : std::optional(a)}, start);
    plant.send_backward_defect(b, a_b, true, start + 500us);
    plant.advance(start + 1s);

    CHECK(raised(a, Kind::backward_defect) == (both ? std::nullopt : std::optional(1500us)));
}

TEST_CASE_METHOD(Bench, "the referee sees light that reaches another lightpath's receiver") {
    connect(b, ports(b).line(a_b, 1), ports(b).client(blue), start, plant.connections(b));
    plant.advance(start + 1s);

    const std::vector<Observation>& seen = plant.referee().observations();
    REQUIRE(seen.size() == 2);
    CHECK((seen[0].sight == Sight::dark && seen[0].at == start + 5ms));
    CHECK((seen[1].sight == Sight::foreign_light && seen[1].at == start + 10ms));
    CHECK((seen[1].receiver == Client{blue, b} && seen[1].transmitter == Client{red, a}));
}

TEST_CASE_METHOD(Bench, "a multiplexer passes only the channel of its port") {
    const Channel channel = GENERATE(1, 2);
    connect(a, ports(a).client(blue), ports(a).line(a_b, channel), start, plant.connections(a));
    connect(b, ports(b).line(a_b, channel), ports(b).client(blue), start, plant.connections(b));
    plant.advance(start + 1s);
    CHECK(plant.referee().receivers().at({blue, b}) == (channel == 2 ? Sight::own_light : Sight::dark));
}

TEST_CASE_METHOD(Bench, "a mirror changes no colour") {
    connect(a, ports(a).client(blue), ports(a).line(a_b, 2), start);
    connect(b, ports(b).line(a_b, 2), ports(b).line(b_c, 1), start, plant.connections(b));
    plant.advance(start + 1s);
    CHECK(plant.referee().receivers().at({red, c}) == Sight::dark);
}

TEST_CASE_METHOD(Bench,
                 "a connection that is withdrawn carries light only if it settles before its release") {
    const Duration withdrawn_after = GENERATE(5ms, 7ms);
    connect(b, ports(b).line(a_b, 1), ports(b).client(blue), start, plant.connections(b));
    const std::vector<hal::Connection> made = plant.connections(b);
    plant.apply(b, {.remove = made}, start + withdrawn_after);
    plant.advance(start + 1s);

    const auto foreign =
        std::ranges::count(plant.referee().observations(), Sight::foreign_light, &Observation::sight);
    CHECK(foreign == (withdrawn_after == 7ms ? 1 : 0));
    CHECK(plant.referee().receivers().at({blue, b}) == Sight::dark);
}

TEST_CASE_METHOD(Bench, "a packet that has passed the place of a cut arrives, and the next does not") {
    const std::vector<std::uint8_t> packet(97);
    plant.send_packet(ControlChannelId(0), a, packet, start);
    plant.send_packet(ControlChannelId(0), a, packet, start + 200us);
    plant.impair(FibreDamage{.link = a_b}, start + 600us);
    plant.advance(start + 1s);

    CHECK(arrivals == std::vector<Duration>{1010us});
}

TEST_CASE_METHOD(Bench, "a node that loses power passes no light, and comes back empty") {
    plant.impair(NodePower{b, false}, start);
    plant.impair(NodePower{b, true}, start + 10ms);
    plant.advance(start + 1s);

    CHECK(raised(a, Kind::loss_of_light) == 1ms);
    CHECK(raised(c, Kind::loss_of_light) == 1ms);
    CHECK(plant.connections(b).empty());
    CHECK(plant.referee().receivers().at({red, c}) == Sight::dark);
}

}  // namespace relight::plant
