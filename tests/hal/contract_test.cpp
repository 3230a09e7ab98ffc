// What hal/fabric.h and hal/detector.h promise, held against every driver.
#include <random>
#include <set>

#include "tests/hal/benches.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

using namespace node_a;
using enum hal::Completion::Outcome;
using Outcomes = std::vector<hal::Completion::Outcome>;
using Kind = hal::Monitor::Kind;
using hal::Level;

struct FabricTrial {
    explicit FabricTrial(const std::string& name) : bench(make_fabric_bench(name)) { start(); }

    void start() {
        drivers = bench->make_drivers();
        const std::size_t known = log.reports.size();
        drivers.fabric->start(log);
        bench->loop.run_until([&] { return log.reports.size() > known; });
    }

    void send(const Connections& remove, const Connections& add) {
        const std::size_t calls = log.calls();
        drivers.fabric->apply({remove, add});
        REQUIRE(log.calls() == calls);
        entries += remove.size() + add.size();
    }

    void finish() {
        bench->loop.run_until([&] { return log.completions.size() >= entries; });
        REQUIRE(log.completions.size() == entries);
    }

    void apply(const Connections& remove, const Connections& add) {
        send(remove, add);
        finish();
    }

    Connections read_back() {
        const std::size_t calls = log.calls();
        const std::size_t known = log.reports.size();
        drivers.fabric->read_back();
        REQUIRE(log.calls() == calls);
        bench->loop.run_until([&] { return log.reports.size() > known; });
        return log.reports.back();
    }

    std::unique_ptr<FabricBench> bench;
    FabricLog log;
    hal::Drivers drivers;
    std::size_t entries = 0;
};

TEST_CASE("a fabric connects, moves and releases", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(fabric_benches()));
    CAPTURE(name);
    FabricTrial trial(name);
    CHECK(trial.log.reports.back().empty());

    const Instant commanded = hal::monotonic_now();
    trial.apply({}, {send_on_working, take_from_working});
    CHECK(trial.bench->mirrors() == sorted({send_on_working, take_from_working}));
    for (const hal::Completion& completion : trial.log.completions) {
        CHECK(completion.outcome == tuned);
        CHECK(completion.at >= commanded + settle);
        CHECK(completion.at <= hal::monotonic_now());
    }

    trial.apply({send_on_working}, {send_on_spare});
    CHECK(trial.log.outcomes_of(send_on_working) == Outcomes{tuned, removed});
    CHECK(trial.log.outcomes_of(send_on_spare) == Outcomes{tuned});
    CHECK(trial.bench->mirrors() == sorted({send_on_spare, take_from_working}));

    trial.apply({send_on_spare, take_from_working}, {});
    CHECK(trial.bench->mirrors().empty());
    CHECK(trial.read_back().empty());
    CHECK(trial.log.losses.empty());
}

TEST_CASE("a fabric refuses a busy or missing port, and does the rest of the batch", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(fabric_benches()));
    CAPTURE(name);
    FabricTrial trial(name);
    const hal::Connection from_nowhere{Port(99), spare};
    const hal::Connection to_nowhere{spare, Port(99)};

    trial.apply({}, {send_on_working});
    trial.apply({}, {send_on_spare, from_nowhere, to_nowhere, take_from_working, take_from_spare});

    for (const hal::Connection connection : {send_on_spare, from_nowhere, to_nowhere, take_from_spare})
        CHECK(trial.log.outcomes_of(connection) == Outcomes{refused});
    CHECK(trial.log.outcomes_of(take_from_working) == Outcomes{tuned});
    CHECK(trial.bench->mirrors() == sorted({send_on_working, take_from_working}));
}

TEST_CASE("asking a fabric for what is so already changes nothing", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(fabric_benches()));
    CAPTURE(name);
    FabricTrial trial(name);

    trial.apply({}, {send_on_working});
    trial.apply({send_on_spare}, {send_on_working});

    CHECK(trial.log.outcomes_of(send_on_working) == Outcomes{tuned, tuned});
    CHECK(trial.log.outcomes_of(send_on_spare) == Outcomes{removed});
    CHECK(trial.bench->mirrors() == Connections{send_on_working});
}

TEST_CASE("a read-back counts the batches that it crosses", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(fabric_benches()));
    CAPTURE(name);
    FabricTrial trial(name);

    trial.send({}, {send_on_working});
    trial.drivers.fabric->read_back();
    trial.send({send_on_working}, {send_on_spare});
    trial.bench->loop.run_until([&] { return trial.log.reports.size() == 2; });

    CHECK(trial.log.reports.back() == Connections{send_on_spare});
}

TEST_CASE("batches that overtake each other end as if they had not", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(fabric_benches()));
    CAPTURE(name);
    FabricTrial trial(name);
    const std::array<hal::Connection, 4> choices{send_on_working, send_on_spare, take_from_working,
                                                 take_from_spare};
    std::mt19937 random(7);
    std::set<hal::Connection> expected;
    std::ptrdiff_t refusals = 0;

    for (int step = 1; step <= 200; ++step) {
        const hal::Connection remove = choices[random() % 4];
        const std::size_t add = random() % 4;
        expected.erase(remove);
        if (expected.contains(choices[add ^ 1])) {
            ++refusals;
        } else {
            expected.insert(choices[add]);
        }

        trial.send({remove}, {choices[add]});
        if (random() % 2 == 0) trial.bench->loop.turn();
        if (step % 10 == 0) REQUIRE(trial.read_back() == Connections(expected.begin(), expected.end()));
        if (step % 50 == 0) trial.finish();
    }

    CHECK(trial.bench->mirrors() == Connections(expected.begin(), expected.end()));
    CHECK(std::ranges::count(trial.log.completions, refused, &hal::Completion::outcome) == refusals);
}

TEST_CASE("a restart of the driver moves no mirror, and finds them all", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(fabric_benches()));
    CAPTURE(name);
    FabricTrial trial(name);
    const Connections held = sorted({send_on_spare, take_from_working});
    trial.apply({}, held);

    trial.bench->prepare_restart();
    trial.drivers = {};
    trial.bench->loop.turn();
    CHECK(trial.bench->mirrors() == held);

    trial.start();
    CHECK(trial.log.reports.back() == held);
    CHECK(trial.bench->mirrors() == held);
}

TEST_CASE("a fabric that goes away is reported, found again and read", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(fabric_benches()));
    CAPTURE(name);
    FabricTrial trial(name);
    trial.apply({}, {send_on_working});

    trial.bench->unplug();
    trial.drivers.fabric->read_back();
    trial.bench->loop.run_until([&] { return !trial.log.losses.empty(); });
    trial.drivers.fabric->apply({.add = Connections{take_from_spare}});

    const std::size_t known = trial.log.reports.size();
    trial.bench->plug();
    trial.bench->loop.run_until([&] { return trial.log.reports.size() > known; });
    CHECK(trial.log.reports.back() == trial.bench->mirrors());

    trial.apply({}, {take_from_working});
    CHECK(trial.log.completions.back().outcome == tuned);
}

struct DetectorTrial {
    explicit DetectorTrial(const std::string& name) : bench(make_detector_bench(name)) {}

    void start() {
        drivers = bench->make_drivers();
        drivers.detector->start(log);
        drivers.fabric->start(fabric_log);
        await(loss_of_light(spare_link), Level::clear);
    }

    hal::Signal await(hal::Monitor monitor, Level level) {
        bench->loop.run_until([&] { return log.is(monitor, level); });
        return log.signals.at(monitor).back();
    }

    std::unique_ptr<DetectorBench> bench;
    DetectorLog log;
    FabricLog fabric_log;
    hal::Drivers drivers;
};

TEST_CASE("a detector reports each level at the start, and each change with its time", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(detector_benches()));
    const Kind kind = GENERATE(Kind::loss_of_light, Kind::backward_defect, Kind::degrade);
    CAPTURE(name, kind);
    DetectorTrial trial(name);
    const hal::Monitor monitor{kind, working_link.index};
    trial.start();
    trial.await(monitor, Level::clear);

    for (const Level level : {Level::raised, Level::clear}) {
        const Instant before = hal::monotonic_now();
        trial.bench->set(kind, level == Level::raised);
        const Instant at = trial.await(monitor, level).at;
        CHECK(at >= before);
        CHECK(at <= hal::monotonic_now());
    }

    CHECK(trial.log.levels_of(monitor) == std::vector{Level::clear, Level::raised, Level::clear});
    CHECK(trial.log.levels_of(loss_of_light(spare_link)) == std::vector{Level::clear});
}

TEST_CASE("a detector reports a fault that was there before it", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(detector_benches()));
    CAPTURE(name);
    DetectorTrial trial(name);
    trial.bench->set(Kind::loss_of_light, true);
    const Instant darkness_has_arrived = hal::monotonic_now() + 1ms;
    trial.bench->loop.run_until([&] { return hal::monotonic_now() > darkness_has_arrived; });

    trial.start();
    trial.await(loss_of_light(working_link), Level::raised);

    CHECK(trial.log.levels_of(loss_of_light(working_link)) == std::vector{Level::raised});
}

TEST_CASE("a detector sends BDI while it is asked to", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(detector_benches()));
    CAPTURE(name);
    DetectorTrial trial(name);
    trial.start();
    CHECK_FALSE(trial.bench->sends_backward_defect());

    for (const bool on : {true, false}) {
        trial.drivers.detector->send_backward_defect(working_link, on);
        trial.bench->loop.run_until([&] { return trial.bench->sends_backward_defect() == on; });
    }
}

TEST_CASE("a detector that goes away is unknown, never clear, until it is back", "[contract][gpio]") {
    const std::string name = GENERATE(from_range(detector_benches()));
    CAPTURE(name);
    DetectorTrial trial(name);
    trial.start();
    trial.bench->set(Kind::loss_of_light, true);
    trial.await(loss_of_light(working_link), Level::raised);

    trial.bench->unplug();
    trial.await(loss_of_light(working_link), Level::unknown);
    CHECK(trial.log.levels_of(loss_of_light(working_link)) ==
          std::vector{Level::clear, Level::raised, Level::unknown});
    CHECK_FALSE(trial.log.notices.empty());

    trial.drivers.detector->send_backward_defect(working_link, true);
    trial.bench->plug();
    trial.await(loss_of_light(spare_link), Level::clear);
    trial.bench->loop.run_until([&] { return trial.bench->sends_backward_defect(); });
}

}  // namespace
}  // namespace relight::test
