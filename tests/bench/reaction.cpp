// What one node does about a fault, and how punctually.
#include <fmt/format.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>

#include <thread>

#include "hal/clock.h"
#include "tests/bench/namespaces.h"
#include "tests/bench/plans.h"
#include "tests/bench/rig.h"

namespace relight::bench {
namespace {

/// 127.1.0.3, as Rig::on_loopback has it.
constexpr std::uint32_t transit_address = 0x7f010003;

void start_triangle(Rig& rig, Duration spin = 0us) {
    rig.start(detector, {.priority = priority, .spin = spin});
    rig.start(transit);
    // It is not measured, and must not keep the others from a processor.
    rig.start(far_end, {.priority = priority - 1});
    rig.settle();
}

void repair(Rig& rig, LinkId link, std::size_t lightpaths) {
    rig.settle();
    rig.set_dark(detector, link, false);
    rig.await_batch(detector, lightpaths);
    rig.settle();
    // The log takes its time over the events.
    std::this_thread::sleep_for(10ms + static_cast<int>(lightpaths) * 300us);
}

/// How late an epoll loop is, woken by a timerfd after this long.
double bare_timer_lateness(Duration wait) {
    const Descriptor timer(timerfd_create(CLOCK_MONOTONIC, 0));
    const Descriptor poller(epoll_create1(0));
    epoll_event event{.events = EPOLLIN};
    epoll_ctl(poller.get(), EPOLL_CTL_ADD, timer.get(), &event);

    const Duration due = hal::monotonic_now().time_since_epoch() + wait;
    const itimerspec setting{.it_value = {.tv_sec = due / 1s, .tv_nsec = due % 1s / 1ns}};
    timerfd_settime(timer.get(), TFD_TIMER_ABSTIME, &setting, nullptr);
    epoll_wait(poller.get(), &event, 1, -1);
    return microseconds(hal::monotonic_now() - due);
}

Duration firing_lateness(Rig& rig, Duration trec, std::size_t lightpaths) {
    rig.set_dark(detector, LinkId(0), true);
    std::this_thread::sleep_for(trec + 5ms);

    const Duration late = rig.await_batch(detector, 2 * lightpaths).at - rig.latest_start(detector);
    if (late < 0us) throw std::runtime_error("a mirror was commanded before S(I)");
    repair(rig, LinkId(0), lightpaths);
    return late;
}

struct Reaction {
    Samples flood;
    Samples command;
};

Reaction react(Rig& rig, LinkId link, std::size_t lightpaths, int cuts) {
    Tap wire("lo");
    const auto is_for_transit = [](const Sighting& seen) {
        return is_fault_notify(seen) && seen.destination == transit_address;
    };

    Reaction reaction;
    for (int cut = 0; cut < cuts; ++cut) {
        wire.take();
        const Instant detected = rig.set_dark(detector, link, true);
        std::this_thread::sleep_for(20ms);

        const std::vector<Sighting> seen = wire.take();
        const Issued batch = rig.await_batch(transit, 2 * lightpaths);
        const std::optional<double> sent = first(seen, is_fault_notify);
        const std::optional<double> notified = first(seen, is_for_transit);
        if (!sent || !notified) throw std::runtime_error("no FaultNotify was seen");

        reaction.flood.add(*sent - microseconds(detected));
        reaction.command.add(microseconds(batch.at) - *notified);
        repair(rig, link, lightpaths);
    }
    return reaction;
}

Figure second_fault(std::size_t links, std::size_t lightpaths_each) {
    Rig rig(triangle_plan(links, lightpaths_each, "10 ms"));
    start_triangle(rig);
    rig.set_dark(detector, LinkId(0), true);
    rig.await_batch(detector, 2 * lightpaths_each);
    rig.settle();

    return {fmt::format("second fault, {} of {} on each link", lightpaths_each, links * lightpaths_each),
            "us", react(rig, LinkId(1), lightpaths_each, 40).command};
}

}  // namespace

void measure_firing(Results& results) {
    constexpr Duration trec = 20ms;
    std::vector<Figure> figures;

    struct Case {
        std::size_t lightpaths;
        Duration spin;
    };
    for (const auto& [lightpaths, spin] : {Case{1, 0us}, Case{20, 0us}, Case{20, 200us}}) {
        Rig rig(triangle_plan(1, lightpaths, format_duration(trec)));
        start_triangle(rig, spin);

        Samples bare;
        Samples agent;
        for (int round = 0; round < 200; ++round) {
            bare.add(bare_timer_lateness(trec));
            agent.add(static_cast<double>(firing_lateness(rig, trec, lightpaths).count()));
        }
        figures.push_back({"bare timerfd", "us", bare});
        figures.push_back({fmt::format("relightd, {} on the link{}", lightpaths,
                                       spin > 0us ? ", spin " + format_duration(spin) : ""),
                           "us", agent, bare.median()});
    }
    results.add("From S(I) to the fabric command", figures);
}

void measure_reaction(Results& results) {
    std::vector<Figure> floods;
    std::vector<Figure> commands;

    for (const std::size_t lightpaths : {1, 20, 1'000, 10'000}) {
        Rig rig(triangle_plan(1, lightpaths, "10 ms"));
        start_triangle(rig);

        const Reaction reaction = react(rig, LinkId(0), lightpaths, lightpaths > 1'000 ? 15 : 60);
        const std::string name = fmt::format("{} on the link", lightpaths);
        floods.push_back(
            {name, "us", reaction.flood, (floods.empty() ? reaction.flood : floods[0].samples).median()});
        commands.push_back({name, "us", reaction.command});
    }
    commands.push_back(second_fault(100, 100));
    commands.push_back(second_fault(10, 1'000));

    results.add("From detection to the first FaultNotify", floods);
    results.add("From notification to a transit node's batch", commands);
}

}  // namespace relight::bench
