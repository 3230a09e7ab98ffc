#pragma once

#include <algorithm>

#include "tests/support/catch.h"
#include "tests/wire/lone_agent.h"

namespace relight::test::rfc4204 {

inline constexpr std::uint32_t our_cc = 55;
inline constexpr std::uint32_t link_id = 7;
inline constexpr std::uint32_t channel_1 = 0x0007'0001;
inline constexpr std::uint32_t channel_2 = 0x0007'0002;

inline Object intervals(std::uint32_t hello_ms, std::uint32_t dead_ms) {
    return {CONFIG, {hello_ms << 16 | dead_ms}, true};
}

inline const Object patient = intervals(20, 65'535);
inline const Object unusable = intervals(500, 100);

/// The steps of a conversation on one control channel.
class Script {
public:
    Script(LoneAgent& agent, Peer& peer) : node_id(agent.peer_id), agent_(agent), peer_(peer) {}
    explicit Script(LoneAgent& agent) : Script(agent, agent.peer) {}

    void send_config(Objects config, Flags flags = NoFlags) {
        config.insert(config.begin(),
                      {{LOCAL_CCID, {our_cc}}, {MESSAGE_ID, {++id}}, {LOCAL_NODE_ID, {node_id}}});
        peer_.send({Config, config, flags});
    }

    void answer(const Message& config, Type type, const Objects& more = {}) {
        Objects objects{{LOCAL_CCID, {our_cc}},
                        {LOCAL_NODE_ID, {node_id}},
                        {REMOTE_CCID, config.body(LOCAL_CCID)},
                        {MESSAGE_ID_ACK, config.body(MESSAGE_ID)},
                        {REMOTE_NODE_ID, config.body(LOCAL_NODE_ID)}};
        objects.insert(objects.end(), more.begin(), more.end());
        peer_.send({type, objects});
    }

    /// The first Config that is no repeat of `earlier`.
    Message config_after(const Message& earlier) {
        Message config = earlier;
        while (config.value(MESSAGE_ID) == earlier.value(MESSAGE_ID)) config = peer_.expect(Config);
        return config;
    }

    void hello(std::uint32_t sent, std::uint32_t received, Flags flags = NoFlags) {
        peer_.send({Hello, {{LOCAL_CCID, {our_cc}}, {HELLO, {sent, received}}}, flags});
    }

    void go_active(const Object& config = patient, Flags flags = NoFlags) {
        send_config({config}, flags);
        REQUIRE(peer_.expect(ConfigAck).value(MESSAGE_ID_ACK) == id);
        REQUIRE(peer_.expect(Hello).body(HELLO) == Words{1, 0});
    }

    /// Returns the agent's LinkSummary.
    Message go_up(Flags flags = NoFlags) {
        go_active(patient, flags);
        hello(1, 1);
        return peer_.expect(LinkSummary);
    }

    void go_to(const std::string& state) {
        if (state == "Up") go_up();
        if (state == "Active") go_active();
        if (state == "ConfRcv") send_config({unusable});
        REQUIRE(agent_.state() == state);
        peer_.drain();
    }

    void send_summary(const Objects& links) {
        Objects objects{{MESSAGE_ID, {++id}}};
        objects.insert(objects.end(), links.begin(), links.end());
        peer_.send({LinkSummary, objects});
    }

    void acknowledge(const Message& message, Type type, Objects objects = {}) {
        objects.insert(objects.begin(), {MESSAGE_ID_ACK, message.body(MESSAGE_ID)});
        peer_.send({type, objects});
    }

    /// Whether the agent has sent one of these, once it has read all of ours.
    bool was_sent(Type type) {
        agent_.state();
        return std::ranges::count(peer_.drain(), type, &Message::type) > 0;
    }

    /// A ChannelStatus, which must be acknowledged.
    void report(std::uint32_t link, const Object& status) {
        peer_.send({ChannelStatus, {{LOCAL_LINK_ID, {link}}, {MESSAGE_ID, {++id}}, status}});
        REQUIRE(peer_.expect(ChannelStatusAck).value(MESSAGE_ID_ACK) == id);
    }

    /// The status that a ChannelStatusRequest gets in response.
    Words request(const Object& link, const Words& interfaces) {
        Objects objects{link, {MESSAGE_ID, {++id}}};
        if (!interfaces.empty()) objects.push_back({CHANNEL_STATUS_REQUEST, interfaces});
        peer_.send({ChannelStatusRequest, objects});
        return peer_.expect(ChannelStatusResponse).body(CHANNEL_STATUS);
    }

    std::uint32_t node_id;
    /// The last Message_Id. It wraps within the first few messages.
    std::uint32_t id = UINT32_MAX - 1;

private:
    LoneAgent& agent_;
    Peer& peer_;
};

}  // namespace relight::test::rfc4204
