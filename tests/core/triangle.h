// Three cores on wires with no delay, and fabrics that do at once what they are told.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>

#include "agent/core/core.h"
#include "agent/core/protection_table.h"
#include "tests/support/networks.h"

namespace relight::agent {

/// While one lives, allocations are counted, or are not.
struct Meter {
    explicit Meter(bool runs) : was_running(std::exchange(running, runs)) {}
    ~Meter() { running = was_running; }

    static inline bool running = false;
    static inline int allocations = 0;
    bool was_running;
};

struct Letter {
    ControlChannelId channel;
    NodeId sender;
    std::vector<std::uint8_t> bytes;
};

struct WiredAgent : Core::Shell {
    WiredAgent(const std::shared_ptr<const ProtectionTable>& table, std::deque<Letter>& letters)
        : node(table->node), post(letters), core(table, {}, *this) {}

    void send(ControlChannelId channel, lmp::Packet packet) override {
        const Meter shell(false);
        post.push_back({channel, node, {packet.begin(), packet.end()}});
        steps += 's';
    }
    void apply(const hal::Batch& batch) override {
        const Meter shell(false);
        for (const hal::Connection gone : batch.remove) {
            std::erase(fabric, gone);
            completions.push_back({gone, hal::Completion::Outcome::removed});
        }
        for (const hal::Connection made : batch.add) {
            fabric.push_back(made);
            completions.push_back({made, hal::Completion::Outcome::tuned});
        }
        steps += 'F';
    }
    void change_plan() override {}
    void read_back() override {}
    void send_backward_defect(LinkId, bool on) override { sends_backward_defect = on; }
    void note(const Event& event) override {
        const Meter shell(false);
        if (const auto* end = std::get_if<Switched>(&event.what)) switches.emplace_back(event.at, *end);
    }

    bool has(Alarm::Kind kind) const {
        return std::ranges::count(core.status({}).alarms, kind, &Alarm::kind) > 0;
    }

    NodeId node;
    std::deque<Letter>& post;
    Core core;
    std::vector<hal::Connection> fabric;
    std::vector<hal::Completion> completions;
    std::vector<std::pair<Instant, Switched>> switches;
    /// An `s` for each packet and an `F` for each batch.
    std::string steps;
    bool sends_backward_defect = false;
};

/// One lightpath from A to B, protected by way of C, with a Trec of 50 ms.
struct Triangle {
    static constexpr NodeId a{0};
    static constexpr NodeId b{1};
    static constexpr NodeId c{2};
    static constexpr LinkId a_b{0};

    explicit Triangle(const std::string& more = "", const std::string& timing = "")
        : plan(std::make_shared<const model::Network>(test::plan_of("timing { trec: '50 ms' " + timing +
                                                                    " }" + test::ring_of(3, 200) + R"(
            lightpath { name: "p" from: "A" to: "B" one_way: true working { links: "A-B" channels: 1 }
                        protection { links: ["C-A", "B-C"] channels: 1 } })" +
                                                                    more))) {
        for (const auto& table : prepare_all(plan)) agents.add(std::make_unique<WiredAgent>(table, post));
        for (const auto& agent : agents) {
            agent->core.start(now);
            agent->core.on_connections({}, now);
        }
        run(2s);
    }

    void deliver() {
        for (; !post.empty(); post.pop_front()) {
            const Letter& letter = post.front();
            const NodeId receiver = plan->control_channels[letter.channel].other_end(letter.sender);
            if (loses && loses(letter)) continue;
            delivered.push_back(letter);
            const Meter core(true);
            agents[receiver]->core.on_packet(letter.channel, letter.bytes, now, now);
        }
        for (const auto& agent : agents) {
            const std::vector<hal::Completion> done = std::exchange(agent->completions, {});
            const Meter core(true);
            if (!done.empty()) agent->core.on_completions(done, now);
        }
        if (!post.empty()) deliver();
    }

    void restart(NodeId node) {
        const std::vector<hal::Connection> fabric = agents[node]->fabric;
        agents[node] = std::make_unique<WiredAgent>(prepare(plan, node), post);
        agents[node]->fabric = fabric;
        agents[node]->core.start(now);
        agents[node]->core.on_connections(fabric, now);
    }

    void run(Duration time) {
        for (const Instant end = now + time;;) {
            deliver();
            const auto deadline = [](const auto& agent) { return agent->core.next_deadline(); };
            Core& next = (*std::ranges::min_element(agents, {}, deadline))->core;
            now = std::clamp(next.next_deadline(), now, end);
            if (next.next_deadline() > end) return;
            const Meter core(true);
            next.on_time(now);
        }
    }

    void signal(NodeId node, hal::Monitor::Kind kind, hal::Level level, Duration age = 0us) {
        const Meter core(true);
        agents[node]->core.on_signal({{kind, a_b.index}, level, now - age}, now);
    }

    std::shared_ptr<const model::Network> plan;
    std::deque<Letter> post;
    std::vector<Letter> delivered;
    std::function<bool(const Letter&)> loses;
    Table<NodeId, std::unique_ptr<WiredAgent>> agents;
    Instant now{1h};
};

}  // namespace relight::agent
