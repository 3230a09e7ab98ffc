// What the drivers' tests share: a small plan, a real loop, and listeners that write down what they hear.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "agent/shell/loop.h"
#include "hal/drivers.h"

namespace relight::test {

/// Node A of a plan with one lightpath, which works on link "w" and is protected on link "p".
namespace node_a {

const model::Network& plan();
inline constexpr NodeId id{0};
inline constexpr LinkId working_link{0};
inline constexpr LinkId spare_link{1};

inline constexpr Port working{0};
inline constexpr Port spare{1};
inline constexpr Port client{2};

inline constexpr hal::Connection send_on_working{client, working};
inline constexpr hal::Connection send_on_spare{client, spare};
inline constexpr hal::Connection take_from_working{working, client};
inline constexpr hal::Connection take_from_spare{spare, client};

inline constexpr Duration settle = 4ms;
inline constexpr Duration release = 2ms;

}  // namespace node_a

/// Reads the body of a hardware section. Errors name "test.txtpb".
model::Hardware hardware_of(const std::string& body, const model::Network& plan = node_a::plan(),
                            NodeId node = node_a::id);

class TestLoop {
public:
    hal::Loop get() const { return loop_.get(); }

    /// Fails the test case if the condition has not come true in half a minute.
    void run_until(const std::function<bool()>& condition) const;
    /// Serves what is ready, without waiting.
    void turn() const;

private:
    agent::Loop loop_;
};

using Connections = std::vector<hal::Connection>;
Connections sorted(Connections connections);

struct FabricLog : hal::Fabric::Listener {
    void on_connections(std::span<const hal::Connection> connections) override;
    void on_completions(std::span<const hal::Completion> ended) override;
    void on_fabric_lost(std::string_view reason) override { losses.emplace_back(reason); }
    void on_fabric_notice(std::string_view text) override { notices += text; }
    void on_port_faults(std::span<const hal::PortFault> now) override {
        faults.assign(now.begin(), now.end());
    }
    void on_unasked_changes(const hal::Batch& changes) override {
        unasked.emplace_back(Connections(changes.remove.begin(), changes.remove.end()),
                             Connections(changes.add.begin(), changes.add.end()));
    }

    std::size_t calls() const { return reports.size() + completions.size() + losses.size(); }
    std::vector<hal::Completion::Outcome> outcomes_of(hal::Connection connection) const;

    /// Each is sorted.
    std::vector<Connections> reports;
    std::vector<hal::Completion> completions;
    std::vector<std::string> losses;
    std::string notices;
    std::vector<hal::PortFault> faults;
    /// What was removed, and what was added.
    std::vector<std::pair<Connections, Connections>> unasked;
};

struct DetectorLog : hal::Detector::Listener {
    void on_signal(const hal::Signal& signal) override { signals[signal.monitor].push_back(signal); }
    void on_detector_notice(std::string_view text) override { notices += std::string(text) + '\n'; }

    bool is(hal::Monitor monitor, hal::Level level) const;
    std::vector<hal::Level> levels_of(hal::Monitor monitor) const;

    std::map<hal::Monitor, std::vector<hal::Signal>> signals;
    std::string notices;
};

inline hal::Monitor loss_of_light(LinkId link) {
    return {hal::Monitor::Kind::loss_of_light, link.index};
}

}  // namespace relight::test

namespace relight::hal {

std::ostream& operator<<(std::ostream& stream, Connection connection);

}  // namespace relight::hal
