// Three cores on wires with no delay, and fabrics that the test answers for. Whole networks are in tests/sim.
#include "agent/core/core.h"

#include <algorithm>
#include <deque>

#include "agent/core/fault_cycle.h"
#include "agent/core/timetable.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"

namespace relight::agent {
namespace {

using hal::Level;
using Watch = hal::Monitor::Kind;

constexpr NodeId a(0);
constexpr NodeId b(1);
constexpr NodeId c(2);
constexpr LinkId a_b(0);

struct Letter {
    ControlChannelId channel;
    NodeId sender;
    std::vector<std::uint8_t> bytes;
};

struct Agent : Core::Shell {
    Agent(const std::shared_ptr<const Timetable>& table, std::deque<Letter>& letters)
        : node(table->node), post(letters), core(table, {}, *this) {}

    void send(ControlChannelId channel, lmp::Packet packet) override {
        post.push_back({channel, node, {packet.begin(), packet.end()}});
        steps += 's';
    }
    void apply(const hal::Batch& batch) override {
        for (const hal::Connection gone : batch.remove) {
            std::erase(fabric, gone);
            completions.push_back({gone, hal::Completion::Outcome::removed});
        }
        for (const hal::Connection made : batch.add) {
            fabric.push_back(made);
            completions.push_back({made, hal::Completion::Outcome::tuned});
        }
        steps += 'F';
    }
    void change_plan() override {}
    void read_back() override {}
    void send_backward_defect(LinkId, bool on) override { sends_backward_defect = on; }
    void note(const Event& event) override {
        if (const auto* end = std::get_if<Switched>(&event.what)) switches.emplace_back(event.at, *end);
    }

    bool has(Alarm::Kind kind) const {
        return std::ranges::count(core.status({}).alarms, kind, &Alarm::kind) > 0;
    }

    NodeId node;
    std::deque<Letter>& post;
    Core core;
    std::vector<hal::Connection> fabric;
    std::vector<hal::Completion> completions;
    std::vector<std::pair<Instant, Switched>> switches;
    /// An `s` for each packet and an `F` for each batch.
    std::string steps;
    bool sends_backward_defect = false;
};

/// One lightpath from A to B, protected by way of C, with a Trec of 50 ms.
struct Triangle {
    Triangle() {
        for (const auto& table : prepare_all(plan)) agents.add(std::make_unique<Agent>(table, post));
        for (const auto& agent : agents) {
            agent->core.start(now);
            agent->core.on_connections({}, now);
        }
        run(2s);
    }

    void deliver() {
        for (; !post.empty(); post.pop_front()) {
            const Letter& letter = post.front();
            const NodeId receiver = plan->control_channels[letter.channel].other_end(letter.sender);
            agents[receiver]->core.on_packet(letter.channel, letter.bytes, now, now);
        }
        for (const auto& agent : agents)
            agent->core.on_completions(std::exchange(agent->completions, {}), now);
    }

    void run(Duration time) {
        for (const Instant end = now + time;;) {
            deliver();
            const auto deadline = [](const auto& agent) { return agent->core.next_deadline(); };
            Core& next = (*std::ranges::min_element(agents, {}, deadline))->core;
            now = std::clamp(next.next_deadline(), now, end);
            if (next.next_deadline() > end) return;
            next.on_time(now);
        }
    }

    void signal(NodeId node, Watch kind, Level level, Duration age = 0us) {
        agents[node]->core.on_signal({{kind, a_b.index}, level, now - age}, now);
    }

    std::shared_ptr<const model::Network> plan = std::make_shared<const model::Network>(
        test::plan_of("timing { trec: '50 ms' }" + test::ring_of(3, 200) + R"(
            lightpath { name: "p" from: "A" to: "B" one_way: true working { links: "A-B" channels: 1 }
                        protection { links: ["C-A", "B-C"] channels: 1 } })"));
    std::deque<Letter> post;
    Table<NodeId, std::unique_ptr<Agent>> agents;
    Instant now{1h};
};

}  // namespace

TEST_CASE_METHOD(Triangle, "a transit node floods first, then moves its mirror, then acknowledges") {
    signal(a, Watch::loss_of_light, Level::raised);
    agents[c]->steps.clear();
    deliver();

    CHECK(agents[c]->steps == "sFs");
    CHECK(agents[c]->fabric.size() == 1);
    CHECK(agents[a]->sends_backward_defect);
}

TEST_CASE_METHOD(Triangle, "S(I) counts from the detector's stamp, and a later report does not move it") {
    const Instant detected = now - 300us;
    signal(a, Watch::loss_of_light, Level::raised, 300us);
    run(5ms);
    signal(b, Watch::loss_of_light, Level::raised);
    run(1s);

    REQUIRE(agents[a]->switches.size() == 1);
    const auto& [fired, terms] = agents[a]->switches.front();
    CHECK(fired == detected + 50ms);
    CHECK((terms.origin == a && terms.notified == detected && terms.min_delay == 0us && terms.trec == 50ms));
    CHECK_FALSE(agents[a]->has(Alarm::Kind::start_time_missed));
}

TEST_CASE_METHOD(Triangle, "a timer that is late raises an alarm") {
    signal(a, Watch::loss_of_light, Level::raised);
    deliver();
    now += 60ms;
    run(0us);

    CHECK(agents[a]->switches.size() == 1);
    CHECK(agents[a]->has(Alarm::Kind::start_time_missed));
}

TEST_CASE_METHOD(Triangle, "a monitor that cannot be read is an alarm, and neither a fault nor a repair") {
    const bool had_failed = GENERATE(false, true);
    if (had_failed) signal(a, Watch::loss_of_light, Level::raised);
    signal(a, Watch::loss_of_light, Level::unknown);
    run(10min);

    CHECK(agents[a]->has(Alarm::Kind::detector_lost));
    CHECK(agents[c]->fabric.size() == (had_failed ? 1 : 0));

    signal(a, Watch::loss_of_light, Level::clear);
    run(10min);
    CHECK_FALSE(agents[a]->has(Alarm::Kind::detector_lost));
    CHECK(agents[c]->fabric.empty());
}

TEST_CASE_METHOD(Triangle, "the monitors of ports are an alarm too, until the last can be read again") {
    signal(a, Watch::dark_input, Level::unknown);
    signal(a, Watch::dark_receiver, Level::unknown);
    signal(a, Watch::dark_input, Level::clear);
    CHECK(agents[a]->has(Alarm::Kind::port_detector_lost));

    signal(a, Watch::dark_receiver, Level::clear);
    CHECK_FALSE(agents[a]->has(Alarm::Kind::port_detector_lost));
}

TEST_CASE_METHOD(Triangle, "what a lost fabric has missed is made good when it is found again") {
    Agent& transit = *agents[c];
    transit.core.on_fabric_lost(now);
    signal(a, Watch::loss_of_light, Level::raised);
    run(1s);
    CHECK(transit.has(Alarm::Kind::fabric_lost));
    CHECK(transit.fabric.empty());

    transit.core.on_connections({}, now);
    CHECK_FALSE(transit.has(Alarm::Kind::fabric_lost));
    CHECK(transit.fabric.size() == 1);
}

TEST_CASE_METHOD(Triangle, "a connection that belongs to no lightpath is removed") {
    Agent& transit = *agents[c];
    transit.fabric = {{Port(0), Port(0)}};
    transit.core.on_connections(std::vector(transit.fabric), now);
    CHECK(transit.fabric.empty());
}

TEST_CASE("the debounce of a repair doubles with each flap, up to a limit, and is forgotten") {
    const model::Timing timing;
    FaultCycle cycle(timing);
    Instant now(1h);
    std::vector<Duration> debounces;
    for (int flap = 0; flap < 9; ++flap) {
        cycle.sense(Condition::failed, now += flap == 8 ? 11s : 7s);
        cycle.sense(Condition::ok, now);
        debounces.push_back(cycle.debounce());
    }
    CHECK(debounces ==
          std::vector<Duration>{100ms, 200ms, 400ms, 800ms, 1600ms, 3200ms, 6400ms, 6400ms, 100ms});
}

}  // namespace relight::agent
