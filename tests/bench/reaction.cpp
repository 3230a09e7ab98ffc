// What one node does about a fault, and how punctually.
#include <fmt/format.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>

#include <algorithm>
#include <list>
#include <thread>

#include "hal/clock.h"
#include "tests/bench/namespaces.h"
#include "tests/bench/plans.h"
#include "tests/bench/rig.h"

namespace relight::bench {
namespace {

void start_agents(Rig& rig, Duration spin = model::Scheduling().spin) {
    for (const NodeId node : rig.plan().nodes.ids()) {
        // The other nodes are not measured, and must not keep these three from a processor.
        rig.start(node, {.priority = node <= transit ? priority : priority - 1, .spin = spin});
    }
    rig.settle();
}

void repair(Rig& rig, LinkId link, std::size_t lightpaths) {
    rig.settle();
    rig.set_dark(detector, link, false);
    rig.await_batch(detector, lightpaths);
    rig.settle();
    rig.await_logs();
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

    const Duration late = rig.await_batch(detector, 2 * lightpaths).at - rig.latest_switch(detector).start;
    if (late < 0us) throw std::runtime_error("a mirror was commanded before S(I)");
    repair(rig, LinkId(0), lightpaths);
    return late;
}

/// Agents in a network namespace of their own, with one link that is cut again and again.
class Subject {
public:
    /// The link has this many lightpaths. If it is not the first link, that one stays cut throughout.
    Subject(std::string title, model::Network plan, LinkId link, std::size_t lightpaths)
        : name(std::move(title)), lightpaths_(lightpaths), link_(link), rig_(std::move(plan)) {
        space_.visit([this] {
            wire_.emplace("lo");
            start_agents(rig_);
        });
        if (link == LinkId(0)) return;

        rig_.set_dark(detector, LinkId(0), true);
        rig_.await_batch(detector, 2 * lightpaths_);
        rig_.settle();
    }

    void cut_and_repair() {
        std::this_thread::sleep_for(10ms);
        wire_->take();
        const Instant detected = rig_.set_dark(detector, link_, true);
        std::this_thread::sleep_for(20ms);

        const auto last_batch_of = [this](NodeId node) { return rig_.await_batch(node, 2 * lightpaths_).at; };
        const Instant at_transit = last_batch_of(transit);
        // Each end is the tail end of one direction.
        const Instant at_tail_end = std::max(last_batch_of(detector), last_batch_of(far_end));
        const std::optional<double> sent = first(wire_->take(), is_fault_notify);
        if (!sent) throw std::runtime_error("no FaultNotify was seen");

        flood.add(*sent - microseconds(detected));
        transit_batch.add(microseconds(at_transit) - microseconds(detected));
        tail_end_batch.add(microseconds(at_tail_end) - microseconds(detected));
        if (link_ == LinkId(0))
            trec = std::max(rig_.latest_switch(detector).trec, rig_.latest_switch(far_end).trec);
        repair(rig_, link_, lightpaths_);
    }

    const std::string name;
    Samples flood;
    Samples transit_batch;
    Samples tail_end_batch;
    /// After a second fault an end waits only for its grant.
    std::optional<Duration> trec;

private:
    std::size_t lightpaths_;
    LinkId link_;
    Namespace space_;
    Rig rig_;
    std::optional<Tap> wire_;
};

}  // namespace

void measure_firing(Results& results, Effort effort) {
    constexpr Duration trec = 20ms;
    std::vector<Figure> figures;

    const Duration usual = model::Scheduling().spin;
    struct Case {
        std::size_t lightpaths;
        Duration spin;
    };
    for (const auto& [lightpaths, spin] :
         {Case{1, usual}, Case{20, usual}, Case{line_card_channels, usual}, Case{20, 0us}, Case{20, 200us}}) {
        Rig rig(triangle_plan(1, lightpaths, format_duration(trec)));
        start_agents(rig, spin);

        Samples bare;
        Samples agent;
        for (int round = 0; round < effort.samples(spin == usual ? 150 : 50); ++round) {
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

void measure_reaction(Results& results, Effort effort) {
    std::list<Subject> subjects;
    for (const std::size_t lightpaths : {1, 20, 1'000}) {
        subjects.emplace_back(fmt::format("{} on the link", lightpaths), triangle_plan(1, lightpaths, "auto"),
                              LinkId(0), lightpaths);
    }
    subjects.emplace_back("line card, 96 channels on 8 links", line_card_plan(), LinkId(0),
                          line_card_channels);
    subjects.emplace_back("second fault, 100 of 10000", triangle_plan(100, 100, "auto"), LinkId(99), 100);

    // They take turns, so that each has had the same rest, and has caches as cold, when its link is cut.
    for (int round = 0; round < effort.samples(100); ++round) {
        for (Subject& subject : subjects) subject.cut_and_repair();
    }

    std::vector<Figure> floods;
    std::vector<Figure> transits;
    std::vector<Figure> tail_ends;
    std::vector<Figure> trecs;
    for (const Subject& subject : subjects) {
        floods.push_back({subject.name, "us", subject.flood});
        transits.push_back({subject.name, "us", subject.transit_batch});
        tail_ends.push_back({subject.name, "us", subject.tail_end_batch});
        if (subject.trec) trecs.push_back({subject.name, "us", static_cast<double>(subject.trec->count())});
    }
    results.add("From detection to the first FaultNotify", floods);
    results.add("From detection to the transit node's batch", transits);
    results.add("From detection to the tail end's batch", tail_ends);
    results.add("The plan's Trec", trecs);
}

}  // namespace relight::bench
