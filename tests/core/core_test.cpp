// Whole networks are in tests/sim.
#include "agent/core/fault_cycle.h"
#include "tests/core/triangle.h"
#include "tests/support/catch.h"

namespace relight::agent {

using hal::Level;
using Watch = hal::Monitor::Kind;

TEST_CASE("a transit node floods first, then grants, then moves its mirror, then acknowledges") {
    const auto [timing, steps] = GENERATE(table<std::string, std::string>({
        {"interlock: false", "sFs"},
        // The neighbour's grant comes in a packet of its own, just behind the FaultNotify.
        {"interlock: true", "sssFs"},
    }));
    Triangle triangle("", timing);
    triangle.signal(Triangle::a, Watch::loss_of_light, Level::raised);
    triangle.agents[Triangle::c]->steps.clear();
    triangle.deliver();

    CHECK(triangle.agents[Triangle::c]->steps == steps);
    CHECK(triangle.agents[Triangle::c]->fabric.size() == 1);
    CHECK(triangle.agents[Triangle::a]->sends_backward_defect);
}

TEST_CASE("by time alone a transit node has its batch ready, unless it must first release extra traffic") {
    const auto ready_at_c = [](const std::string& more) {
        return prepare(Triangle(more, "interlock: false").plan, Triangle::c)->ready_batches[Triangle::a_b];
    };
    CHECK(ready_at_c("").size() == 1);
    CHECK(ready_at_c(R"(lightpath { name: "x" from: "C" to: "B" scheme: EXTRA_TRAFFIC
                                    working { links: "B-C" channels: 1 } })")
              .empty());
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

TEST_CASE_METHOD(Triangle, "a fabric that has only just been read is not taken to prove a dark channel") {
    const auto channel_faults = [this] {
        return std::ranges::count(agents[b]->core.status(now).records, lmp::Subject::Kind::channel,
                                  &FaultRecord::kind);
    };
    const Port transmitter = model::NodePorts(*plan, a).client(LightpathId(0));
    const Port arrival = model::NodePorts(*plan, b).line(a_b, 1);
    agents[a]->core.on_signal({{Watch::dark_input, transmitter.index}, Level::clear, now}, now);

    // As after a change of plan, its mirror may still be on its way.
    agents[a]->core.on_fabric_lost(now);
    agents[a]->core.on_connections(agents[a]->fabric, now);
    agents[b]->core.on_signal({{Watch::dark_input, arrival.index}, Level::raised, now}, now);
    run(9ms);
    CHECK(channel_faults() == 0);

    run(2s);
    CHECK(channel_faults() == 1);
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
    WiredAgent& transit = *agents[c];
    transit.core.on_fabric_lost(now);
    signal(a, Watch::loss_of_light, Level::raised);
    run(1s);
    CHECK(transit.has(Alarm::Kind::fabric_lost));
    CHECK(transit.fabric.empty());

    transit.core.on_connections({}, now);
    run(plan->timing.node.release);
    CHECK_FALSE(transit.has(Alarm::Kind::fabric_lost));
    CHECK(transit.fabric.size() == 1);
}

TEST_CASE_METHOD(Triangle, "a connection that belongs to no lightpath is removed") {
    WiredAgent& transit = *agents[c];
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
