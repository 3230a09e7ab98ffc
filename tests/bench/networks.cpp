// Whole networks: a lab beside the simulator and the physical limit, and the simulator's own speed.
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <list>
#include <thread>

#include "agent/shell/control.pb.h"
#include "model/network_file.h"
#include "model/text_file.h"
#include "tests/bench/plans.h"
#include "tests/bench/rig.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/simulation.h"
#include "tools/import/load.h"
#include "tools/lab/lab.h"
#include "tools/planner/planner.h"

namespace relight::bench {
namespace {

struct Restorations {
    Samples restored;
    Samples limit;
    std::size_t failures = 0;
};

report::Run play(scenario::World& world, const std::string& text) {
    const scenario::Scenario scenario = scenario::parse_scenario(world.plan(), text, "bench");
    return report::analyse(world.plan(), scenario::play(scenario, world));
}

Restorations cut_in_turn(scenario::World& world, std::size_t links_cut) {
    const model::Network& plan = world.plan();
    Restorations result;
    for (std::size_t cut = 0; cut < links_cut; ++cut) {
        const std::string link =
            scenario::as_word(plan.links[LinkId(cut * plan.links.size() / links_cut)].name);
        const report::Run run = play(world, "cut " + link);
        result.failures += run.broken.size();
        for (const report::Restoration& back : run.restored) {
            result.restored.add(1000 * hal::to_seconds(back.restored));
            if (back.limit) result.limit.add(1000 * hal::to_seconds(*back.limit));
        }
        play(world, fmt::format("repair {0}\nsettle\nrevert {0}", link));
    }
    return result;
}

/// Every core busy with an ordinary process, every log a full pipe, and a client that never stops asking.
class Nuisance {
public:
    explicit Nuisance(lab::Lab& lab) {
        test::CommandLine poller{std::filesystem::read_symlink("/proc/self/exe"), "poll"};
        for (const NodeId node : lab.plan().nodes.ids()) {
            lab.act(scenario::AgentPower{node, false});
            clog(lab.paths().log(node));
            lab.act(scenario::AgentPower{node, true});
            poller.push_back(lab.paths().control_socket(node));
        }
        lab.settle(test::patience);

        processes_.emplace_back(poller);
        for (unsigned core = 0; core < std::thread::hardware_concurrency(); ++core) {
            processes_.emplace_back(test::CommandLine{"sh", "-c", "while :; do :; done"});
        }
    }

private:
    void clog(const std::string& log) {
        unlink(log.c_str());
        mkfifo(log.c_str(), 0600);
        const Descriptor& pipe = pipes_.emplace_back(open(log.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC));
        const std::string filling(4096, 'x');
        while (write(pipe.get(), filling.data(), filling.size()) > 0) continue;
    }

    std::list<Descriptor> pipes_;
    std::list<test::Process> processes_;
};

std::vector<Figure> idle_agents(lab::Lab& lab, Duration watched) {
    lab.run_until(lab.now() + 1s);

    Table<NodeId, double> before;
    for (const NodeId node : lab.plan().nodes.ids()) before.add(processor_seconds(*lab.process_of(node)));
    lab.run_until(lab.now() + watched);

    Samples resident;
    Samples share;
    for (const NodeId node : lab.plan().nodes.ids()) {
        resident.add(resident_megabytes(*lab.process_of(node)));
        share.add(100 * (processor_seconds(*lab.process_of(node)) - before[node]) / hal::to_seconds(watched));
    }
    return {{"resident", "MB", resident}, {"of a core", "%", share}};
}

double seconds_for(const test::CommandLine& arguments) {
    const Instant began = hal::monotonic_now();
    const test::Finished finished = test::run_relight(arguments);
    if (finished.status != 0) throw std::runtime_error(finished.output + finished.errors);
    return hal::to_seconds(hal::monotonic_now() - began);
}

}  // namespace

void poll_for_ever(const std::vector<std::string>& sockets) {
    const agent::Loop loop;
    control::Request request;
    for (const char* topic : {"status", "lightpaths", "cross_connects"}) request.add_topics(topic);

    for (std::size_t turn = 0;; ++turn) {
        control::Reply reply;
        client::Client(loop.get(), sockets[turn % sockets.size()]).ask(request, reply, test::patience);
    }
}

void measure_lab(Results& results, Effort effort) {
    const std::optional<std::filesystem::path> file = test::public_data("topohub/germany50.json");
    if (!file) return;
    const auto plan = std::make_shared<const model::Network>(planner::plan_for({.net = *file}));
    const std::size_t cuts = effort.samples(22);

    const Restorations simulated = cut_in_turn(test::Simulation(plan).world(), cuts);
    const double limit = simulated.limit.median();
    std::vector<Figure> figures{{"physical limit", "ms", simulated.limit, limit},
                                {"sim", "ms", simulated.restored, limit}};

    std::size_t failures = simulated.failures;
    const auto add = [&](const std::string& name, lab::Lab& lab) {
        const Restorations real = cut_in_turn(lab, cuts);
        figures.push_back({name, "ms", real.restored, limit});
        failures += real.failures;
    };

    for (const bool real_time : {true, false}) {
        const std::string name = real_time ? "lab, SCHED_FIFO" : "lab, ordinary processes";
        lab::Lab lab(plan, {.real_time = real_time});
        lab.settle(test::patience);
        if (real_time) results.add("An idle agent of germany50", idle_agents(lab, effort.samples(10) * 1s));

        add(name, lab);
        const Nuisance nuisance(lab);
        add(name + ", under load", lab);
    }
    figures.push_back({"misconnected, or left dark", "", static_cast<double>(failures)});
    results.add("From a cut to the light's return, germany50", figures);
}

void measure_simulator(Results& results, Effort effort) {
    const int runs = effort.samples(500);
    const double random = seconds_for({"sim", "examples/backbone.txtpb", "--random", std::to_string(runs)});

    const test::ScratchFolder folder;
    const double cut = seconds_for(
        {"sim", folder.write("grid.txtpb", model::to_text(grid_plan(25, 20))), "--cut", "busiest"});

    results.add("The simulator", {{"random runs on the example backbone", "1/s", runs / random},
                                  {"one cut, 500 nodes, 5000 lightpaths", "s", cut}});
}

}  // namespace relight::bench
