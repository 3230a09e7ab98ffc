// What one node does about a fault, and how punctually.
#include <fmt/format.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>

#include <list>
#include <thread>

#include "hal/clock.h"
#include "tests/bench/namespaces.h"
#include "tests/bench/plans.h"
#include "tests/bench/rig.h"

namespace relight::bench {
namespace {

/// 127.1.0.3, as Rig::on_loopback has it.
constexpr std::uint32_t transit_address = 0x7f010003;

void start_triangle(Rig& rig, Duration spin = model::Scheduling().spin) {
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
    std::this_thread::sleep_for(10ms + static_cast<int>(lightpaths) * 200us);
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

/// A triangle of agents in a network namespace of its own, whose last link is cut again and again. If it has
/// other links, the first stays cut throughout.
class Subject {
public:
    Subject(std::size_t links, std::size_t lightpaths_each)
        : lightpaths_(lightpaths_each),
          link_(links - 1),
          rig_(triangle_plan(links, lightpaths_each, "10 ms")) {
        space_.visit([this] {
            wire_.emplace("lo");
            start_triangle(rig_);
        });
        if (links == 1) return;

        rig_.set_dark(detector, LinkId(0), true);
        rig_.await_batch(detector, 2 * lightpaths_);
    }

    void cut_and_repair() {
        rig_.settle();
        std::this_thread::sleep_for(10ms);
        wire_->take();
        const Instant detected = rig_.set_dark(detector, link_, true);
        std::this_thread::sleep_for(20ms);

        const Issued batch = rig_.await_batch(transit, 2 * lightpaths_);
        const std::vector<Sighting> seen = wire_->take();
        const std::optional<double> sent = first(seen, is_fault_notify);
        const std::optional<double> notified = first(seen, is_for_transit);
        if (!sent || !notified) throw std::runtime_error("no FaultNotify was seen");

        flood.add(*sent - microseconds(detected));
        command.add(microseconds(batch.at) - *notified);
        repair(rig_, link_, lightpaths_);
    }

    std::string name() const {
        if (link_ == LinkId(0)) return fmt::format("{} on the link", lightpaths_);
        return fmt::format("second fault, {} of {} on the link", lightpaths_, rig_.plan().lightpaths.size());
    }

    Samples flood;
    Samples command;

private:
    static bool is_for_transit(const Sighting& seen) {
        return is_fault_notify(seen) && seen.destination == transit_address;
    }

    std::size_t lightpaths_;
    LinkId link_;
    Namespace space_;
    Rig rig_;
    std::optional<Tap> wire_;
};

}  // namespace

void measure_firing(Results& results) {
    constexpr Duration trec = 20ms;
    std::vector<Figure> figures;

    const Duration usual = model::Scheduling().spin;
    struct Case {
        std::size_t lightpaths;
        Duration spin;
    };
    for (const auto& [lightpaths, spin] : {Case{1, usual}, Case{20, usual}, Case{20, 0us}, Case{20, 200us}}) {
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
                                       spin == usual ? "" : ", spin " + format_duration(spin)),
                           "us", agent, bare.median()});
    }
    results.add("From S(I) to the fabric command", figures);
}

void measure_reaction(Results& results) {
    std::list<Subject> subjects;
    for (const std::size_t lightpaths : {1, 20, 500, 1'000, 10'000}) subjects.emplace_back(1, lightpaths);
    subjects.emplace_back(100, 100);
    subjects.emplace_back(10, 1'000);

    // They take turns, so that each has had the same rest, and has caches as cold, when its link is cut.
    for (int round = 0; round < 100; ++round) {
        for (Subject& subject : subjects) subject.cut_and_repair();
    }

    std::vector<Figure> floods;
    std::vector<Figure> commands;
    for (const Subject& subject : subjects) {
        floods.push_back({subject.name(), "us", subject.flood, subjects.front().flood.median()});
        commands.push_back({subject.name(), "us", subject.command, subjects.front().command.median()});
    }
    results.add("From detection to the first FaultNotify", floods);
    results.add("From notification to a transit node's batch", commands);
}

}  // namespace relight::bench
