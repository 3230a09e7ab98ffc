#include "lmp/codec.h"
#include "tests/core/triangle.h"
#include "tests/support/catch.h"

namespace relight::agent {
namespace {

/// Beside the triangle, link "long" from A to B has two lightpaths, and a line system at B. No port of it has
/// a monitor.
struct LineSystemAtB : Triangle {
    LineSystemAtB()
        : Triangle(R"(
        node { name: "L" plain_lmp: true } control_channel { name: "ols" a: "B" b: "L" km: 0 }
        link { name: "long" a: "A" b: "B" km: 300 line_system { node: "L" at: "B" ids { link_id: 5 first_interface_id: 100 } } }
        lightpath { name: "q" from: "A" to: "B" one_way: true working { links: "long" channels: 2 }
                    protection { links: "A-B" channels: 2 } }
        lightpath { name: "r" from: "A" to: "B" one_way: true working { links: "long" channels: 3 }
                    protection { links: "A-B" channels: 3 } })") {}

    void set_transmitter_of_q(hal::Level level) {
        const Port client = model::NodePorts(*plan, a).client(plan->lightpath_named("q"));
        agents[a]->core.on_signal({{hal::Monitor::Kind::dark_input, client.index}, level, now}, now);
    }

    /// A ChannelStatus about channel 2 of "long".
    void report(std::uint32_t status_word) {
        lmp::Writer out;
        out.begin(lmp::MessageType::channel_status)
            .word(lmp::object::local_link_id, 5)
            .word(lmp::object::message_id, ++id);
        out.open(lmp::object::channel_status).u32(101).u32(status_word).close().finish(0);
        agents[b]->core.on_packet(plan->nodes[plan->node_named("L")].control_channels.front(), out.packet(),
                                  now, now);
        run(1s);
    }

    /// What C has heard, as "channel long 2 failed".
    std::string faults() const {
        std::string text;
        for (const FaultRecord& record : agents[c]->core.status(now).records) {
            text.append(to_string(record.kind))
                .append(" " + subject_of(*plan, record) + " " + std::to_string(record.channel) + " ")
                .append(to_string(record.condition));
        }
        return text;
    }

    static constexpr std::uint32_t signal_ok = 0x8000'0001;
    static constexpr std::uint32_t signal_fail = 0x8000'0003;
    std::uint32_t id = 1000;
};

TEST_CASE_METHOD(LineSystemAtB, "a line system's Signal Fail for one channel moves that lightpath alone") {
    set_transmitter_of_q(hal::Level::clear);
    report(signal_fail | lmp::status_word::transmit);
    CHECK(faults().empty());

    report(signal_fail);
    CHECK(faults() == "channel long 2 failed");
    for (const FlowStatus& flow : agents[b]->core.status(now).flows)
        CHECK((flow.state == FlowStatus::State::protection) ==
              (flow.lightpath == plan->lightpath_named("q")));

    report(signal_ok);
    CHECK(faults() == "channel long 2 recovering");
}

TEST_CASE_METHOD(LineSystemAtB,
                 "a line system's Signal Fail for a channel that is dark upstream is no fault") {
    set_transmitter_of_q(hal::Level::raised);
    report(signal_fail);
    CHECK(faults().empty());
}

}  // namespace
}  // namespace relight::agent
