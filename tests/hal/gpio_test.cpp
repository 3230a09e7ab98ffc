#include <fmt/format.h>

#include <atomic>

#include "hal/gpio/gpio_detector.h"
#include "hal/gpio/mems_fabric.h"
#include "tests/hal/rig.h"
#include "tests/hal/test_board.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

using hal::Level;
using Levels = std::vector<Level>;
using enum hal::Completion::Outcome;

constexpr hal::GpioIntervals quick{.audit = 10ms, .poll = 1ms, .search = 10ms};
constexpr hal::GpioIntervals edges_alone{.audit = 1h, .poll = 1h, .search = 1h};

/// The nth line is the loss of light of link n.
struct Watching {
    Watching(TestBoard& board, const std::vector<model::Line>& lines, hal::GpioIntervals intervals = quick) {
        hal::Wiring wiring;
        for (const model::Line& line : lines) wiring.inputs.push_back({monitor(wiring.inputs.size()), line});
        detector.emplace(loop.get(), board.board(), wiring, intervals);
        detector->start(log);
    }

    static hal::Monitor monitor(std::size_t line) { return loss_of_light(LinkId(line)); }
    Levels levels(std::size_t line = 0) const { return log.levels_of(monitor(line)); }
    const std::vector<hal::Signal>& signals() const { return log.signals.at(monitor(0)); }

    void await(Level level, std::size_t line = 0) {
        loop.run_until([&] { return log.is(monitor(line), level); });
    }

    TestLoop loop;
    DetectorLog log;
    std::optional<hal::GpioDetector> detector;
};

std::unique_ptr<TestBoard> board_with_optics(std::uint32_t lines = 8) {
    auto board = make_board();
    board->plug("optics", lines);
    return board;
}

TEST_CASE("lines are found by name or by chip and offset, on several chips, and beyond 64", "[gpio]") {
    const auto board = board_with_optics(96);
    board->plug("spare", 4);
    std::vector<model::Line> lines{{.chip = "spare", .offset = 2}, {.name = "spare_3", .chip = "spare"}};
    for (int offset = 0; offset < 96; ++offset) lines.push_back({.name = fmt::format("optics_{}", offset)});
    Watching watching(*board, lines, edges_alone);

    board->pull("spare", 2, true);
    board->pull("optics", 95, true);
    watching.await(Level::raised, 0);
    watching.await(Level::raised, 97);

    for (std::size_t line = 1; line < 97; ++line) CHECK(watching.levels(line) == Levels{Level::clear});
    CHECK(watching.log.notices.empty());
}

TEST_CASE("active-low inverts a line, and a bias pulls it", "[gpio]") {
    const auto board = board_with_optics();
    board->pull("optics", 2, true);
    Watching watching(*board, {{.name = "optics_0", .active_low = true},
                               {.name = "optics_1", .bias = model::Line::Bias::pull_up},
                               {.name = "optics_2", .bias = model::Line::Bias::pull_down}});

    CHECK(watching.levels(0) == Levels{Level::raised});
    CHECK(watching.levels(1) == Levels{Level::raised});
    CHECK(watching.levels(2) == Levels{Level::clear});

    board->pull("optics", 0, true);
    watching.await(Level::clear);
}

TEST_CASE("a fault bears the stamp of its first edge, however late it is read or soon it ends", "[gpio]") {
    const bool stays = GENERATE(true, false);
    const auto board = board_with_optics();
    Watching watching(*board, {{.name = "optics_0"}}, edges_alone);

    const Instant before = hal::monotonic_now();
    board->pull("optics", 0, true);
    const Instant after = hal::monotonic_now();
    while (hal::monotonic_now() < after + 1ms) continue;
    board->pull("optics", 0, false);
    if (stays) board->pull("optics", 0, true);
    watching.loop.run_until([&] { return watching.levels().size() > 1; });

    CHECK(watching.levels() ==
          (stays ? Levels{Level::clear, Level::raised} : Levels{Level::clear, Level::raised, Level::clear}));
    CHECK(watching.signals()[1].at >= before);
    CHECK(watching.signals()[1].at <= after);
    if (!stays) CHECK(watching.signals()[2].at >= after + 1ms);
}

TEST_CASE("after the queue has overflowed the level is right, and a clear is not backdated", "[gpio]") {
    const int edges = GENERATE(100, 101);
    const auto board = board_with_optics();
    Watching watching(*board, {{.name = "optics_0"}}, edges_alone);

    Instant before_last;
    for (int edge = 0; edge < edges; ++edge) {
        before_last = hal::monotonic_now();
        board->pull("optics", 0, edge % 2 == 0);
    }
    watching.loop.run_until([&] { return watching.levels().size() > 1; });

    CHECK(watching.levels()[1] == Level::raised);
    CHECK(watching.levels().back() == (edges % 2 == 1 ? Level::raised : Level::clear));
    if (edges % 2 == 0) CHECK(watching.signals().back().at >= before_last);
    CHECK_THAT(watching.log.notices, contains("edges were dropped"));
}

TEST_CASE("a busy or missing line is unknown until it can be had, and spoils no other", "[gpio]") {
    const auto board = board_with_optics();
    auto holder = hal::gpio::Finder(board->board()).request({.name = "optics_0"}, hal::gpio::Use::level_only);
    Watching watching(
        *board,
        {{.name = "optics_0"}, {.name = "late_0"}, {.chip = "optics", .offset = 8}, {.name = "optics_1"}});

    for (const std::size_t line : {0, 1, 2}) CHECK(watching.levels(line) == Levels{Level::unknown});
    CHECK(watching.levels(3) == Levels{Level::clear});
    CHECK_THAT(watching.log.notices,
               contains("line \"optics_0\": another program or a kernel driver holds it"));
    CHECK_THAT(watching.log.notices, contains("line 8 of \"optics\": there is no such line"));

    holder.reset();
    board->plug("late", 1);
    watching.await(Level::clear, 0);
    watching.await(Level::clear, 1);
    CHECK(watching.levels(2) == Levels{Level::unknown});
}

TEST_CASE("the audit finds a change whose edge was lost") {
    ModelBoard board;
    board.plug("optics", 20);
    std::vector<model::Line> lines;
    for (std::uint32_t offset = 0; offset < 20; ++offset)
        lines.push_back({.chip = "optics", .offset = offset});
    Watching watching(board, lines);

    board.pull_without_edge("optics", 19, true);
    watching.await(Level::raised, 19);

    CHECK_THAT(watching.log.notices, contains("line 19 of \"optics\": its level changed with no edge"));
}

TEST_CASE("a line that gives no edges is polled") {
    ModelBoard board;
    board.plug("optics", 1);
    board.remove_interrupt("optics", 0);
    Watching watching(board, {{.name = "optics_0"}}, {.audit = 1h, .poll = 1ms});

    for (const Level level : {Level::raised, Level::clear}) {
        board.pull("optics", 0, level == Level::raised);
        watching.await(level);
    }
    CHECK(watching.log.notices == "line \"optics_0\": it gives no edges, and is read every 1 ms\n");
}

TEST_CASE("a search for a missing line does not hold up the other lines") {
    ModelBoard model;
    model.plug("optics", 1);
    std::atomic<int> searches = 0;
    std::atomic<bool> hangs = true;
    hal::gpio::Board board = model.board();
    board.chip_paths = [&, paths = board.chip_paths] {
        if (++searches > 1) hangs.wait(true);
        return paths();
    };
    const TestLoop loop;
    DetectorLog log;
    const hal::Wiring wiring{
        {{Watching::monitor(0), {.name = "optics_0"}}, {Watching::monitor(1), {.name = "late_0"}}}};
    hal::GpioDetector detector(loop.get(), board, wiring, quick);
    detector.start(log);

    loop.run_until([&] { return searches > 1; });
    model.pull("optics", 0, true);
    loop.run_until([&] { return log.is(Watching::monitor(0), Level::raised); });

    model.plug("late", 1);
    hangs = false;
    hangs.notify_all();
    loop.run_until([&] { return log.is(Watching::monitor(1), Level::clear); });
    CHECK(log.levels_of(Watching::monitor(1)) == Levels{Level::unknown, Level::clear});
}

TEST_CASE("a name that two chips have is not guessed at") {
    ModelBoard board;
    board.plug("optics", 1);
    hal::gpio::Board twins = board.board();
    twins.chip_paths = [] { return std::vector<std::string>{"optics", "optics"}; };

    CHECK_THROWS_WITH(hal::gpio::Finder(twins).request({.name = "optics_0"}, hal::gpio::Use::edges),
                      contains("give its chip and offset"));
}

struct Switching {
    Switching(TestBoard& board, const model::MemsSwitch& mems)
        : fabric(loop.get(), board.board(), {{mems}}, {.settle = 1ms, .release = 1ms}, quick) {
        fabric.start(log);
        loop.run_until([&] { return log.calls() > 0; });
    }

    hal::Completion::Outcome apply(const Connections& remove, const Connections& add) {
        const std::size_t expected = log.completions.size() + remove.size() + add.size();
        fabric.apply({remove, add});
        loop.run_until([&] { return log.completions.size() == expected; });
        return log.completions.back().outcome;
    }

    TestLoop loop;
    FabricLog log;
    hal::MemsFabric fabric;
};

hal::Connection path(std::uint32_t in, std::uint32_t out) {
    return {Port(in), Port(out)};
}

TEST_CASE("a 1xN switch takes its position in binary, and is found where it stands", "[gpio]") {
    const auto board = board_with_optics();
    board->pull("optics", 1, true);
    board->pull("optics", 2, true);
    Switching switching(
        *board,
        {.in = {1},
         .out = {11, 12, 13, 14, 15},
         .select = {{.name = "optics_0"}, {.name = "optics_1"}, {.name = "optics_2", .active_low = true}}});
    const auto levels = [&] {
        return std::vector{board->is_high("optics", 0), board->is_high("optics", 1),
                           board->is_high("optics", 2)};
    };

    CHECK(switching.log.reports.back() == Connections{path(1, 13)});
    CHECK(levels() == std::vector{false, true, true});

    CHECK(switching.apply({path(1, 13)}, {path(1, 15)}) == tuned);
    CHECK(levels() == std::vector{false, false, false});
    CHECK(switching.apply({path(1, 15)}, {path(1, 12)}) == tuned);
    CHECK(levels() == std::vector{true, false, true});
}

TEST_CASE("a 2x2 switch does not cross while one of its bar paths is in use", "[gpio]") {
    const auto board = board_with_optics();
    board->pull("optics", 1, true);
    Switching switching(*board, {{1, 2}, {1, 2}, {{.name = "optics_0"}}, model::Line{.name = "optics_1"}});
    CHECK(switching.log.reports.back() == Connections{path(1, 1), path(2, 2)});

    switching.apply({path(1, 1)}, {});
    CHECK(board->is_high("optics", 1));
    CHECK(switching.apply({}, {path(1, 2)}) == refused);
    CHECK_FALSE(board->is_high("optics", 0));

    CHECK(switching.apply({path(2, 2)}, {path(1, 2), path(2, 1)}) == tuned);
    CHECK(board->is_high("optics", 0));
    switching.apply({path(1, 2), path(2, 1)}, {});
    CHECK_FALSE(board->is_high("optics", 1));
}

TEST_CASE("an output that reads back as 0 is found out, and with a sense line is taken over as it stands") {
    ModelBoard board;
    board.plug("optics", 2);
    board.blind("optics", 0);
    model::MemsSwitch mems{{1}, {1, 2}, {{.name = "optics_0"}}};
    {
        Switching switching(board, mems);
        switching.apply({path(1, 1)}, {path(1, 2)});
        switching.loop.run_until([&] { return !switching.log.notices.empty(); });
        CHECK_THAT(switching.log.notices, contains("line \"optics_0\" does not read back as it is driven"));
        board.latch("optics", 0);
    }

    board.pull("optics", 1, true);
    mems.select_sense = {{.name = "optics_1"}};
    const Switching restarted(board, mems);
    CHECK(restarted.log.reports.back() == Connections{path(1, 2)});
    CHECK(board.is_high("optics", 0));
    CHECK(restarted.log.notices.empty());
}

TEST_CASE("the audit writes to one switch at a time, and to each in its turn") {
    ModelBoard board;
    board.plug("optics", 2);
    const model::MemsFabric shutters{
        {{{1}, {1}, {}, model::Line{.name = "optics_0"}}, {{2}, {2}, {}, model::Line{.name = "optics_1"}}}};
    const TestLoop loop;
    FabricLog log;
    hal::MemsFabric fabric(loop.get(), board.board(), shutters, {}, quick);

    fabric.start(log);
    CHECK(board.writes("optics", 0) == 1);
    CHECK(board.writes("optics", 1) == 0);
    loop.run_until([&] { return board.writes("optics", 1) > 0; });
}

TEST_CASE("a switch whose line is busy is a lost fabric that names the line", "[gpio]") {
    const auto board = board_with_optics();
    auto holder = hal::gpio::Finder(board->board()).request({.name = "optics_0"}, hal::gpio::Use::level_only);
    Switching switching(*board, {{1}, {1, 2}, {{.name = "optics_0"}}});

    holder.reset();
    switching.loop.run_until([&] { return !switching.log.reports.empty(); });

    CHECK(switching.log.losses ==
          std::vector<std::string>{"line \"optics_0\": another program or a kernel driver holds it"});
}

}  // namespace
}  // namespace relight::test
