#include "tests/hal/rig.h"

#include <algorithm>
#include <ostream>

#include "model/document.h"
#include "model/hardware.pb.h"
#include "tests/support/networks.h"

namespace relight::test {

const model::Network& node_a::plan() {
    static const model::Network plan = plan_of(R"(
        timing { settle: "4 ms" release: "2 ms" }
        node { name: "A" } node { name: "B" }
        link { name: "w" a: "A" b: "B" km: 10 } link { name: "p" a: "A" b: "B" km: 20 }
        lightpath { name: "x" from: "A" to: "B"
                    working { links: "w" channels: 1 } protection { links: "p" channels: 1 } })");
    return plan;
}

model::Hardware hardware_of(const std::string& body, const model::Network& plan, NodeId node) {
    file::Hardware content;
    const model::Document document("test.txtpb", body, content);
    return model::build_hardware(content, document.top(), plan, node, ".");
}

void TestLoop::run_until(const std::function<bool()>& condition) const {
    const Instant deadline = hal::monotonic_now() + 30s;
    // Some conditions come true with no event on the loop.
    hal::Timer tick(get(), [] {});
    while (!condition()) {
        if (hal::monotonic_now() > deadline) throw std::runtime_error("what was awaited did not happen");
        tick.set_in(2ms);
        ev_run(get(), EVRUN_ONCE);
    }
}

void TestLoop::turn() const {
    ev_run(get(), EVRUN_NOWAIT);
}

Connections sorted(Connections connections) {
    std::ranges::sort(connections);
    return connections;
}

void FabricLog::on_connections(std::span<const hal::Connection> connections) {
    reports.push_back(sorted({connections.begin(), connections.end()}));
}

void FabricLog::on_completions(std::span<const hal::Completion> ended) {
    completions.insert(completions.end(), ended.begin(), ended.end());
}

std::vector<hal::Completion::Outcome> FabricLog::outcomes_of(hal::Connection connection) const {
    std::vector<hal::Completion::Outcome> outcomes;
    for (const hal::Completion& completion : completions) {
        if (completion.connection == connection) outcomes.push_back(completion.outcome);
    }
    return outcomes;
}

bool DetectorLog::is(hal::Monitor monitor, hal::Level level) const {
    return signals.contains(monitor) && signals.at(monitor).back().level == level;
}

std::vector<hal::Level> DetectorLog::levels_of(hal::Monitor monitor) const {
    std::vector<hal::Level> levels;
    for (const hal::Signal& signal : signals.at(monitor)) levels.push_back(signal.level);
    return levels;
}

}  // namespace relight::test

std::ostream& relight::hal::operator<<(std::ostream& stream, Connection connection) {
    return stream << connection.in.index << '>' << connection.out.index;
}
