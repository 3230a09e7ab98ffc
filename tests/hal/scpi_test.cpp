#include <algorithm>

#include "hal/mapped_fabric.h"
#include "hal/scpi/scpi_fabric.h"
#include "tests/hal/mock_switch.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

using namespace hal::scpi;
using enum hal::Completion::Outcome;
using Outcomes = std::vector<hal::Completion::Outcome>;
using Joined = std::map<int, int>;

hal::Connection path(std::uint32_t in, std::uint32_t out) {
    return {Port(in), Port(out)};
}

TEST_CASE("SCPI replies are read") {
    CHECK(parse_size("16, 32") == model::FabricSize{16, 32});
    CHECK(parse_connections("(@1,2),(@18,17)", {16, 16}) == Connections{path(1, 2), path(2, 1)});
    CHECK(parse_connections(" (@ 1:2 ) , (@5:6)", {4, 2}) == Connections{path(1, 1), path(2, 2)});
    CHECK(parse_connections("(@),(@)", {16, 16}) == Connections{});
    CHECK(parse_port_states("(D,E,F)") ==
          std::vector{PortState::disabled, PortState::enabled, PortState::failed});
    CHECK(parse_powers("(-3.25, +1.5E+00,-47)") == std::vector{-3.25, 1.5, -47.0});
    for (const char* text : {"-3", "(-3,)", "(nan)", "(9.91E37)", "(-3 dBm)"})
        CHECK_FALSE(parse_powers(text));
    CHECK(format_connections(Connections{path(1, 2), path(3, 1)}, {16, 16}) == "(@1,3),(@18,17)");
}

TEST_CASE("a list of connections that cannot be is no list at all") {
    const std::string text = GENERATE(
        "", "(@1)", "(@1),(@17", "(@1,2),(@17)", "(@1),(@17),(@2)", "(@1,),(@17,)", "(@0),(@17)",
        "(@17),(@1)", "(@1),(@16)", "(@1),(@33)", "(@1,1),(@17,18)", "(@1,2),(@17,17)", "(@1,1),(@17,17)",
        "(@-1),(@17)", "(@4294967297),(@17)", "(@2:1),(@17:18)", "(@1x),(@17)", "(@1:131070,1:131070),(@)");
    CAPTURE(text);
    CHECK_FALSE(parse_connections(text, {16, 16}));
}

struct Trial {
    void start(Duration timeout = 20s, model::NodeTiming timing = {.settle = 2ms, .release = 1ms}) {
        const model::ScpiFabric settings{*model::Address::parse(mock.address(), 0), timeout, serial};
        fabric =
            std::make_unique<hal::ScpiFabric>(loop.get(), settings, model::FabricSize{8, 8}, timing, watched);
        if (!ports.empty()) fabric = std::make_unique<hal::MappedFabric>(std::move(fabric), ports);
        fabric->start(log);
        loop.run_until([&] { return log.calls() > 0; });
    }

    void apply(const Connections& remove, const Connections& add) {
        const std::size_t expected = log.completions.size() + remove.size() + add.size();
        fabric->apply({remove, add});
        loop.run_until([&] { return log.completions.size() == expected; });
    }

    void await_reports(std::size_t count) {
        loop.run_until([&] { return log.reports.size() >= count; });
    }

    TestLoop loop;
    MockSwitch mock{loop.get()};
    Table<Port, model::PortWiring> ports;
    std::string serial;
    std::vector<model::FabricPort> watched;
    FabricLog log;
    std::unique_ptr<hal::Fabric> fabric;
};

TEST_CASE_METHOD(Trial, "a reconfiguration is one sub and one add, and is read back") {
    mock.sends_byte_by_byte = GENERATE(false, true);
    mock.joined = {{1, 9}, {2, 10}};
    start(20s, {.settle = 2ms, .release = 2ms});

    apply({path(1, 1), path(2, 2)}, {path(1, 2), path(2, 8)});

    CHECK(log.reports == std::vector<Connections>{{path(1, 1), path(2, 2)}});
    CHECK(mock.commands ==
          std::vector<std::string>{"*idn?", ":oxc:swit:size?", "*opc?", ":oxc:swit:conn:stat?",
                                   ":oxc:swit:conn:sub (@1,2),(@9,10)", ":oxc:swit:conn:add (@1,2),(@10,16)",
                                   "*opc?", ":oxc:swit:port:stat? (@1,10,2,16)", ":oxc:swit:conn:stat?"});
}

TEST_CASE_METHOD(
    Trial, "no *OPC? is asked while a mirror is within its time, since it would hold up the next batch") {
    mock.joined = {{1, 9}};
    start(20s, {.settle = 1h, .release = 1ms});

    fabric->apply({Connections{path(1, 1)}, Connections{path(1, 2)}});
    loop.run_until([&] { return !log.completions.empty(); });

    CHECK(log.outcomes_of(path(1, 1)) == Outcomes{removed});
    CHECK(std::ranges::count(mock.commands, "*opc?") == 1);  // before the first report
}

TEST_CASE_METHOD(Trial, "a switch that is slow to answer is reported as that slow") {
    start();
    const Instant started = hal::monotonic_now();
    fabric->read_back();
    await_reports(2);
    const Duration round_trip_at_most = hal::monotonic_now() - started;

    fabric->apply({.add = Connections{path(1, 1)}});
    const Instant commanded = hal::monotonic_now();
    loop.run_until([&] { return std::ranges::count(mock.commands, "*opc?") > 1; });
    const Instant answered = hal::monotonic_now() + round_trip_at_most + 30ms;
    while (hal::monotonic_now() < answered) continue;
    loop.run_until([&] { return !log.completions.empty(); });

    CHECK(log.completions.front().at >= commanded + 30ms);
}

TEST_CASE_METHOD(Trial, "what the switch did not do is refused") {
    mock.joined = {{1, 9}};
    mock.ignores_changes = true;
    start();

    apply({path(1, 1)}, {path(2, 2)});

    CHECK(log.outcomes_of(path(1, 1)) == Outcomes{refused});
    CHECK(log.outcomes_of(path(2, 2)) == Outcomes{refused});
}

TEST_CASE_METHOD(Trial, "a connection on a failed port is refused and taken down") {
    mock.failed_ports = {10};
    start();

    apply({}, {path(1, 1), path(2, 2)});
    loop.run_until([&] { return mock.joined == Joined{{1, 9}}; });

    CHECK(log.outcomes_of(path(1, 1)) == Outcomes{tuned});
    CHECK(log.outcomes_of(path(2, 2)) == Outcomes{refused});
}

TEST_CASE_METHOD(Trial,
                 "an idle port that goes bad is reported, and is not commanded until it is good again") {
    watched = {{false, 2}, {true, 2}};
    start();

    mock.disabled_ports = {10};
    loop.run_until([&] { return !log.faults.empty(); });
    CHECK(log.faults == std::vector<hal::PortFault>{{Port(2), true, true}});
    apply({}, {path(1, 2)});
    CHECK(log.outcomes_of(path(1, 2)) == Outcomes{refused});
    CHECK(mock.count_of(":oxc:swit:conn:add") == 0);

    mock.disabled_ports.clear();
    loop.run_until([&] { return log.faults.empty(); });
    apply({}, {path(1, 2)});
    CHECK(mock.joined == Joined{{1, 10}});
}

TEST_CASE_METHOD(Trial,
                 "a connection on a bad port is not withdrawn once a later batch has moved its input") {
    start();
    mock.disabled_ports = {13};
    mock.holds_replies = true;
    fabric->apply({.add = Connections{path(3, 5)}});
    loop.run_until([&] { return mock.count_of(":oxc:swit:conn:stat?") == 2; });

    fabric->apply({Connections{path(3, 5)}, Connections{path(3, 4)}});
    mock.holds_replies = false;
    loop.run_until([&] { return log.completions.size() == 3; });

    CHECK(mock.count_of(":oxc:swit:conn:sub") == 1);
    CHECK(mock.joined == Joined{{3, 12}});
    CHECK(log.outcomes_of(path(3, 4)) == Outcomes{tuned});
}

TEST_CASE_METHOD(Trial,
                 "a connection dropped between the sub and the add is made again, and the truth read") {
    mock.joined = {{1, 9}, {2, 10}};
    start();

    mock.hangs_up_before_add = true;
    fabric->apply({Connections{path(1, 1)}, Connections{path(1, 3)}});
    await_reports(2);

    CHECK(log.losses.size() == 1);
    CHECK(log.completions.empty());
    CHECK(log.reports.back() == Connections{path(2, 2)});
}

TEST_CASE_METHOD(Trial, "a switch that someone else has moved is reported unasked") {
    start();
    mock.joined = {{3, 12}};
    await_reports(2);

    CHECK(log.reports.back() == Connections{path(3, 4)});
    REQUIRE(log.unasked.size() == 1);
    CHECK(log.unasked.front().second == Connections{path(3, 4)});
}

TEST_CASE_METHOD(Trial, "a switch that talks nonsense is lost, with the cause, and commanded no more") {
    const auto [query, reply, cause] = GENERATE(table<std::string, std::string, std::string>({
        {":oxc:swit:size?", "16,16\n", "it is 16x16, and the node file says 8x8"},
        {":oxc:swit:size?", "16,0\n", "it is an any-to-any (NxCC) switch"},
        {"*idn?", "Polatis,I-OST-16xCC-LU1,1234,6\n", "it is an any-to-any (NxCC) switch"},
        {"*idn?", "Polatis,N-VST-8x8,4321,6\n",
         R"(its serial number is "4321", and the node file says "1234")"},
        {":oxc:swit:size?", "login:\x1b\n", R"(unexpected reply "login:\x1b")"},
        {":oxc:swit:conn:stat?", "(@1),(@2)\n", "unexpected reply \"(@1),(@2)\""},
        {":oxc:swit:conn:stat?", std::string(2 << 20, '1'), "a line of over 1 MiB"},
    }));
    mock.odd_replies = {{query, reply}};
    serial = "1234";
    start();
    fabric->apply({.add = Connections{path(1, 1)}});

    REQUIRE(log.losses.size() == 1);
    CHECK_THAT(log.losses.front(), contains("the switch at " + mock.address() + ": " + cause));

    mock.odd_replies.clear();
    await_reports(1);
    CHECK(log.reports.back().empty());
}

TEST_CASE_METHOD(Trial, "a switch that stops in the middle of a line times out, and that is said once") {
    mock.odd_replies = {{":oxc:swit:conn:stat?", "(@1),("}};
    start(20ms);
    loop.run_until([&] { return mock.connections_accepted >= 3; });

    REQUIRE(log.losses.size() == 1);
    CHECK_THAT(log.losses.front(), contains("no answer within 20 ms"));
    CHECK(log.reports.empty());
}

TEST_CASE_METHOD(Trial, "another user's connections are left alone, unless they hold one of our ports") {
    ports = {{.in = 1, .out = 1}, {.in = 2, .out = 2}};
    mock.joined = {{7, 15}, {8, 10}, {2, 9}};
    start();
    const hal::Connection stray{Port(hal::first_foreign_port + 8), Port(1)};
    CHECK(log.reports.back() == Connections{path(1, 0), stray});

    apply({stray}, {path(0, 1)});

    CHECK(log.outcomes_of(path(0, 1)) == Outcomes{tuned});
    CHECK(mock.joined == Joined{{7, 15}, {1, 10}, {2, 9}});
}

}  // namespace
}  // namespace relight::test
