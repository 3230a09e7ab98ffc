// Which answers make a node blame a channel.
#include "lmp/objects.h"
#include "tests/core/triangle.h"
#include "tests/support/catch.h"

namespace relight::agent {
namespace {

/// A's transmitter is lit, and so is the working channel at B.
struct MonitoredTriangle : Triangle {
    MonitoredTriangle() {
        at_transmitter(hal::Level::clear);
        at_b(hal::Level::clear);
        run(1s);
    }

    void at_transmitter(hal::Level darkness) {
        show(a, model::NodePorts(*plan, a).client(LightpathId(0)), darkness);
    }
    void at_b(hal::Level darkness) { show(b, model::NodePorts(*plan, b).line(a_b, 1), darkness); }

    void show(NodeId node, Port port, hal::Level darkness) {
        agents[node]->core.on_signal({{hal::Monitor::Kind::dark_input, port.index}, darkness, now}, now);
    }

    static bool is_answer(const Letter& letter) {
        return letter.sender == a && lmp::Message(letter.bytes).type() == lmp::MessageType::channel_status;
    }

    bool is_blamed() const {
        return std::ranges::any_of(agents[b]->core.status(now).records, [](const FaultRecord& record) {
            return record.kind == Kind::channel && record.condition == Condition::failed;
        });
    }
};

}  // namespace

TEST_CASE_METHOD(MonitoredTriangle, "an answer about an earlier darkness blames no channel") {
    const Duration delay = GENERATE(5ms, 300ms);
    const bool is_cut = GENERATE(false, true);
    std::optional<Letter> late;
    loses = [&](const Letter& letter) {
        if (is_answer(letter) && !late) late = letter;
        return is_answer(letter);
    };
    at_b(hal::Level::raised);
    run(3ms);
    REQUIRE(late);
    at_b(hal::Level::clear);
    run(delay);

    if (!is_cut) at_transmitter(hal::Level::raised);
    at_b(hal::Level::raised);
    run(3ms);
    loses = nullptr;
    post.push_back(*late);
    run(100ms);
    CHECK(is_blamed() == is_cut);
}

TEST_CASE_METHOD(MonitoredTriangle, "a question that was superseded does not hide a fault") {
    loses = [](const Letter& letter) {
        return lmp::Message(letter.bytes).type() == lmp::MessageType::channel_status;
    };
    at_b(hal::Level::raised);
    run(3ms);
    at_b(hal::Level::clear);
    at_b(hal::Level::raised);
    run(3ms);
    loses = nullptr;
    run(10ms);
    CHECK(is_blamed());
}

}  // namespace relight::agent
