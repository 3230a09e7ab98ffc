#include <atomic>
#include <thread>

#include "hal/plugin/plugin_detector.h"
#include "hal/plugin/plugin_fabric.h"
#include "tests/hal/benches.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"

namespace relight::test {
namespace {

using hal::Level;

/// A 4x4 card with one input line, whose calls can be made to hang.
struct Card {
    static inline std::atomic<const relight_hal_host*> host;
    static inline std::atomic<bool> hangs;
    static inline std::atomic<bool> applying;
    static inline std::atomic<int> open_devices;

    static int open(const relight_hal_host* given, const char* settings, void** /*device*/) {
        given->log(given->context, settings);
        host = given;
        ++open_devices;
        return 0;
    }

    static void close(void* /*device*/) { --open_devices; }

    static int get_size(void* /*device*/, std::uint32_t* inputs, std::uint32_t* outputs) {
        *inputs = *outputs = 4;
        return 0;
    }

    static int get_connections(void* /*device*/, relight_hal_connection* /*connections*/,
                               std::size_t* count) {
        *count = 0;
        return 0;
    }

    static int apply(void*, relight_hal_change*, std::size_t, relight_hal_change*, std::size_t) {
        applying = true;
        applying.notify_all();
        hangs.wait(true);
        return 0;
    }

    static int watch_line(void* /*device*/, std::uint32_t line) {
        if (line != 0) return EINVAL;
        report(RELIGHT_HAL_INACTIVE, 0);
        return 0;
    }

    static void report(std::int32_t level, std::int64_t time_ns) {
        host.load()->report_line(host.load()->context, 0, level, time_ns);
    }

    static constexpr relight_hal_driver driver{RELIGHT_HAL_VERSION, open,  close,      get_size,
                                               get_connections,     apply, watch_line, nullptr};
};

struct PluginTrial {
    std::shared_ptr<hal::Plugin> load(const relight_hal_driver& driver, Duration timeout = 20s) {
        const auto log = [this](std::string_view text) { said = text; };
        return std::make_shared<hal::Plugin>(loop.get(), driver,
                                             hal::Plugin::Settings{"two\nlines", timeout, 10ms, log});
    }

    TestLoop loop;
    std::string said;
};

TEST_CASE_METHOD(PluginTrial, "what is no plug-in for this release is refused, with the cause") {
    const ScratchFolder folder;
    CHECK_THROWS_WITH(hal::load_plugin(folder.write("text.so", "hello")),
                      contains("cannot load the plug-in"));
    CHECK_THROWS_WITH(hal::load_plugin("libm.so.6"), contains("it has no relight_hal_entry"));

    relight_hal_driver driver = Card::driver;
    driver.version = RELIGHT_HAL_VERSION + 1;
    CHECK_THROWS_WITH(load(driver), contains("is for version 2 of the interface, and this release has 1"));

    driver = Card::driver;
    driver.apply = nullptr;
    CHECK_THROWS_WITH(hal::PluginFabric(loop.get(), load(driver), {4, 4}, {}), contains("drives no fabric"));
    CHECK_THROWS_WITH(hal::PluginDetector(load(driver), {.outputs = {{}}}), contains("it lacks set_line()"));
}

TEST_CASE_METHOD(PluginTrial, "a plug-in's fabric of another size than the node file's is not used") {
    FabricLog log;
    hal::PluginFabric fabric(loop.get(), load(Card::driver), {8, 8}, {});
    fabric.start(log);
    loop.run_until([&] { return log.calls() > 0; });

    CHECK(log.losses ==
          std::vector<std::string>{"the plug-in: its fabric is 4x4, and the node file says 8x8"});
    CHECK(said == "the plug-in says: two\\nlines");
}

TEST_CASE_METHOD(PluginTrial, "a call that hangs loses the fabric, and not the loop") {
    FabricLog log;
    {
        hal::PluginFabric fabric(loop.get(), load(Card::driver, 300ms), {4, 4}, {});
        fabric.start(log);
        loop.run_until([&] { return !log.reports.empty(); });
        log = {};

        Card::hangs = true;
        fabric.apply({.add = Connections{{Port(1), Port(2)}}});
        loop.run_until([&] { return !log.losses.empty(); });
        Card::hangs = false;
        Card::hangs.notify_all();
        loop.run_until([&] { return !log.reports.empty(); });
    }

    CHECK(log.losses.front() == "the plug-in: no answer within 300 ms");
    CHECK(log.completions.empty());
    CHECK(Card::open_devices == 0);
}

TEST_CASE_METHOD(PluginTrial, "a fabric is replaced while a call of its plug-in hangs") {
    const auto plugin = load(Card::driver);
    FabricLog log;
    std::optional<hal::PluginFabric> fabric;
    const auto replace = [&] {
        log = {};
        fabric.emplace(loop.get(), plugin, model::FabricSize{4, 4}, model::NodeTiming{}).start(log);
    };
    replace();
    loop.run_until([&] { return !log.reports.empty(); });

    Card::hangs = true;
    Card::applying = false;
    fabric->apply({.add = Connections{{Port(1), Port(2)}}});
    Card::applying.wait(false);
    replace();
    loop.turn();

    Card::hangs = false;
    Card::hangs.notify_all();
    loop.run_until([&] { return !log.reports.empty(); });
    CHECK(log.calls() == 1);
    CHECK(Card::open_devices == 1);
}

TEST_CASE_METHOD(PluginTrial,
                 "a plug-in that hangs is retired without waiting, and its successor opens after it") {
    const auto former = load(Card::driver);
    FabricLog log;
    std::optional<hal::PluginFabric> fabric;
    fabric.emplace(loop.get(), former, model::FabricSize{4, 4}, model::NodeTiming{}).start(log);
    loop.run_until([&] { return !log.reports.empty(); });
    Card::hangs = true;
    Card::applying = false;
    fabric->apply({.add = Connections{{Port(1), Port(2)}}});
    Card::applying.wait(false);

    fabric.reset();
    former->retire();
    const auto next = load(Card::driver, 50ms);
    next->open_after(*former);
    log = {};
    fabric.emplace(loop.get(), next, model::FabricSize{4, 4}, model::NodeTiming{}).start(log);
    loop.run_until([&] { return log.calls() > 0; });
    CHECK(log.reports.empty());
    CHECK(Card::open_devices == 1);
    CHECK_FALSE(former->has_retired());

    Card::hangs = false;
    Card::hangs.notify_all();
    loop.run_until([&] { return !log.reports.empty(); });
    CHECK(former->has_retired());
}

TEST_CASE_METHOD(PluginTrial, "new drivers take over a plug-in that is set up alike") {
    const auto drivers_with = [&](const std::string& settings, hal::Drivers former) {
        const model::Hardware hardware{.plugin = {{example_plugin(), settings}}};
        return hal::make_drivers(
            loop.get(), hardware, {}, [](std::string_view) {}, std::move(former));
    };
    const hal::Drivers first = drivers_with("one", {});

    CHECK(drivers_with("one", first).plugin == first.plugin);
    CHECK(drivers_with("other", first).plugin != first.plugin);
}

TEST_CASE_METHOD(PluginTrial, "a storm on a plug-in's line keeps its first edge and its last level") {
    const hal::Monitor good = loss_of_light(LinkId(0));
    const hal::Monitor missing = loss_of_light(LinkId(1));
    DetectorLog log;
    hal::PluginDetector detector(
        load(Card::driver),
        {.inputs = {{good, {.of_plugin = true}}, {missing, {.offset = 9, .of_plugin = true}}}});
    detector.start(log);
    loop.run_until([&] { return log.is(good, Level::clear) && log.is(missing, Level::unknown); });
    CHECK(log.notices == "line 9 of the plug-in: Invalid argument\n");

    std::thread([] {
        for (int edge = 1; edge <= 100'000; ++edge) Card::report(edge % 2, std::int64_t{5000} * edge);
    }).join();
    loop.run_until([&] { return log.signals[good].size() > 1; });

    CHECK(log.signals[good].size() < 10);
    CHECK(log.signals[good][1].level == Level::raised);
    CHECK(log.signals[good][1].at == Instant(5us));
    CHECK(log.is(good, Level::clear));
}

}  // namespace
}  // namespace relight::test
