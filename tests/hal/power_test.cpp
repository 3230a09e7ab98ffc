#include <algorithm>

#include "tests/hal/mock_switch.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

using enum hal::Level;
using Levels = std::vector<hal::Level>;

/// The working link has two thresholds on input 7, and the spare link one on output 8.
struct MonitoredSwitch {
    void start(const std::string& timeout = "20 s", Duration detection = 0us) {
        const model::Hardware hardware = hardware_of(R"(
            link { name: "w" loss_of_light { fabric_input: 7 below_dbm: -30 } degrade { fabric_input: 7 below_dbm: -20 } }
            link { name: "p" loss_of_light { fabric_output: 8 below_dbm: -30 } }
            port { link: "w" channel: 1 in: 1 out: 1 } port { link: "p" channel: 1 in: 2 out: 2 }
            port { client: "x" in: 3 out: 3 }
            fabric { driver: SCPI inputs: 8 outputs: 8 power_interval: "1 ms" address: ")" +
                                                     mock.address() + "\" timeout: \"" + timeout + "\" }");
        drivers = hal::make_drivers(loop.get(), hardware,
                                    {.settle = 1ms, .release = 1ms, .detection = detection}, {});
        drivers.detector->start(detector);
        drivers.fabric->start(fabric);
    }

    void read(double dbm) {
        input_7 = dbm;
        loop.run_until([&] { return drivers.detector->readings().front().dbm == dbm; });
    }

    TestLoop loop;
    MockSwitch mock{loop.get()};
    double input_7 = -10;
    const std::function<double(int)> monitors = [this](int port) { return port == 7 ? input_7 : -10; };
    const hal::Monitor cut = loss_of_light(node_a::working_link);
    const hal::Monitor poor{hal::Monitor::Kind::degrade, node_a::working_link.index};
    DetectorLog detector;
    FabricLog fabric;
    hal::Drivers drivers;
};

TEST_CASE_METHOD(MonitoredSwitch, "all monitors are read in one query, and a threshold has hysteresis") {
    mock.power = monitors;
    start();

    for (const double dbm : {-29.5, -30.5, -29.5, -30.5, -28.5}) read(dbm);
    CHECK(detector.levels_of(cut) == Levels{clear, raised});
    read(-27.5);
    CHECK(detector.levels_of(cut) == Levels{clear, raised, clear});
    CHECK(mock.count_of(":pmon") == mock.count_of(":pmon:pow? (@7,16)"));
}

TEST_CASE_METHOD(MonitoredSwitch, "a reading that stays between two thresholds is a degrade") {
    mock.power = monitors;
    start();
    read(-25);
    loop.run_until([&] { return detector.is(poor, raised); });
    CHECK(detector.levels_of(cut) == Levels{clear});
}

TEST_CASE_METHOD(MonitoredSwitch, "a reading that passes them on its way to darkness is not") {
    mock.power = monitors;
    start("20 s", 10s);
    for (const double dbm : {-10, -25, -48, -25, -10}) read(dbm);
    CHECK(detector.levels_of(cut) == Levels{clear, raised, clear});
    CHECK(detector.levels_of(poor) == Levels{clear});
}

TEST_CASE_METHOD(MonitoredSwitch, "a poll that the switch sits on does not hold up a batch") {
    mock.power = monitors;
    start();
    loop.run_until([&] { return !fabric.reports.empty() && detector.is(cut, clear); });

    mock.stalls_at = ":pmon";
    const Instant stalled = hal::monotonic_now();
    drivers.fabric->apply({.add = Connections{node_a::send_on_spare}});
    loop.run_until([&] { return !fabric.completions.empty(); });

    CHECK(fabric.completions.front().outcome == hal::Completion::Outcome::tuned);
    CHECK(drivers.detector->read_at(hal::monotonic_now()) < stalled);
}

TEST_CASE_METHOD(MonitoredSwitch, "monitors that give no readings are unknown, and never dark") {
    const std::string reply = GENERATE("", "-113,\"Undefined header\"\n", "()\n", "(-48)\n");
    mock.power = monitors;
    mock.odd_replies = {{":pmon", reply}};
    start("100 ms");

    loop.run_until([&] { return detector.is(cut, unknown) && !fabric.reports.empty(); });
    CHECK_THAT(detector.notices, contains("no power readings from the switch at " + mock.address()));
    CHECK_FALSE(drivers.detector->readings().front().dbm);

    mock.odd_replies.clear();
    loop.run_until([&] { return detector.is(cut, clear); });
    CHECK(std::ranges::count(detector.levels_of(cut), raised) == 0);
}

}  // namespace
}  // namespace relight::test
