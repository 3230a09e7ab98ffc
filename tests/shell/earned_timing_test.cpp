#include "tools/client/earned_timing.h"

#include <nlohmann/json.hpp>
#include <sstream>

#include "agent/shell/stopwatch.h"
#include "tests/support/catch.h"

namespace relight::client {
namespace {

using test::contains;

/// The reply of an agent that has had `usual` reactions of 100 us, and these others.
control::Reply latency_of(const std::string& node, int usual, const std::vector<Duration>& others = {}) {
    agent::Stopwatch stopwatch("processing", "processing_max", 250us);
    for (int sample = 0; sample < usual; ++sample) stopwatch.add(100us);
    for (const Duration sample : others) stopwatch.add(sample);

    control::Reply reply;
    reply.set_node(node);
    control::Latency& timer = *reply.add_latency();
    timer.set_measure("timer_lateness");
    timer.set_samples(5000);
    timer.set_p99_us(9000);

    control::Latency& processing = *reply.add_latency();
    processing.set_measure("processing");
    processing.set_samples(stopwatch.count());
    processing.set_p99_us(stopwatch.quantile(0.99).count());
    processing.set_max_us(stopwatch.longest().count());
    return reply;
}

nlohmann::json json_of(const EarnedProcessing& earned) {
    std::ostringstream out;
    format::JsonWriter json(out);
    write_fields(json.begin_object(), earned);
    json.end();
    return nlohmann::json::parse(out.str());
}

}  // namespace

TEST_CASE("the proposed processing_max covers 99 % at the slowest agent, however many others are quick") {
    const EarnedProcessing earned =
        earned_processing(std::vector{latency_of("A", 9000), latency_of("B", 98, {131us, 4ms})});

    CHECK(earned.proposal == 150us);
    CHECK_THAT(text_of(earned), contains("processing_max: 150 us (9100 samples from 2 agents)") &&
                                    contains("agent is \"B\"") && contains("took 4 ms"));
    CHECK(json_of(earned) == nlohmann::json{{"proposed_us", 150},
                                            {"slowest_node", "B"},
                                            {"longest_us", 4000},
                                            {"agents", 2},
                                            {"samples", 9100},
                                            {"fewest_samples", 100},
                                            {"samples_needed", 100}});
}

TEST_CASE("the proposed processing_max is never below the reactions that it covers") {
    for (Duration slow = 101us; slow < 1s; slow += slow / 7) {
        const EarnedProcessing earned = earned_processing(std::vector{latency_of("A", 98, {slow, slow})});
        REQUIRE(earned.proposal >= slow);
        REQUIRE(earned.proposal < slow + 10us);
    }
}

TEST_CASE("no processing_max is proposed while one agent has too few samples") {
    const EarnedProcessing earned =
        earned_processing(std::vector{latency_of("A", 9000), latency_of("B", 99)});

    CHECK_THAT(text_of(earned), contains("unknown (9099 samples from 2 agents)") && contains("\"B\" has 99"));
    CHECK(json_of(earned)["proposed_us"].is_null());
    CHECK(json_of(earned)["slowest_node"].is_null());
    CHECK(json_of(earned_processing(std::vector{latency_of("A", 0)}))["longest_us"].is_null());
}

TEST_CASE("no processing_max is proposed while one agent is silent") {
    const EarnedProcessing earned = earned_processing(std::vector{latency_of("A", 9000), control::Reply()});

    CHECK_FALSE(earned.proposal);
    CHECK_THAT(text_of(earned), contains("unknown") && contains("1 agent did not answer"));
}

}  // namespace relight::client
