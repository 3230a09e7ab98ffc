// The numbers in the names of sections are those of the events in RFC 4204 section 11.1.2.
#include <algorithm>
#include <csignal>

#include "tests/support/catch.h"
#include "tests/wire/script.h"

using namespace relight;
using namespace relight::test::rfc4204;
using test::contains;
using test::LoneAgent;

namespace {

const LoneAgent::Settings lower_peer{.peer_id = LoneAgent::node_id - 1};

const Objects whole_link{{TE_LINK, {0x0100'0000, link_id, link_id}},
                         {DATA_LINK, {0x0300'0000, channel_1, channel_1}},
                         {DATA_LINK, {0x0100'0000, channel_2, channel_2}}};

}  // namespace

TEST_CASE("a plain neighbour that answers the agent's Config gets a channel, and is reported as plain") {
    LoneAgent::Settings settings = lower_peer;
    settings.host = GENERATE("127.0.0.1", "::1");
    if (!can_listen_on(settings.host)) return test::skip("this machine has no address " + settings.host);
    LoneAgent agent(settings);
    agent.start();
    Script script(agent);

    // 1a and 15.
    const Message first = agent.peer.expect(Config);
    CHECK(first.value(LOCAL_NODE_ID) == LoneAgent::node_id);
    CHECK(first.objects.at(3) == intervals(60'000, 65'000));
    CHECK(agent.peer.expect(Config).objects == first.objects);

    // 4: section 12.3.3 has us refuse the CONFIG object whose C-Type we do not know.
    script.answer(first, ConfigNack, {first.objects.at(4)});
    const Message second = script.config_after(first);
    CHECK(second.objects.size() == 4);
    script.answer(second, ConfigNack, {patient});
    const Message third = script.config_after(second);
    CHECK(third.objects.back() == patient);

    // 3, and not for an earlier Config.
    script.answer(second, ConfigAck);
    CHECK(agent.state() == "ConfSnd");
    script.answer(third, ConfigAck);
    CHECK(agent.state() == "Active");

    // 11.
    CHECK(agent.peer.expect(Hello).objects == Objects{{LOCAL_CCID, third.body(LOCAL_CCID)}, {HELLO, {1, 0}}});
    script.hello(1, 1);
    CHECK(agent.state() == "Up");
    CHECK(agent.adjacency() == "plain");
}

TEST_CASE("7: the agent ignores the Config of a lower Node_Id") {
    LoneAgent agent(lower_peer);
    agent.start();
    Script script(agent);
    const Message first = agent.peer.expect(Config);

    script.send_config({patient});
    CHECK(script.config_after(first).objects.size() == 4);
    CHECK_FALSE(script.was_sent(ConfigAck));
    CHECK(agent.state() == "ConfSnd");
}

TEST_CASE("8a and 5: a good Config makes the channel Active") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);
    const Words their_cc = agent.peer.expect(Config).body(LOCAL_CCID);
    script.go_to(GENERATE("ConfSnd", "ConfRcv", "Active", "Up"));

    script.send_config({patient});
    CHECK(agent.peer.expect(ConfigAck).objects == Objects{{LOCAL_CCID, their_cc},
                                                          {LOCAL_NODE_ID, {LoneAgent::node_id}},
                                                          {REMOTE_CCID, {our_cc}},
                                                          {MESSAGE_ID_ACK, {script.id}},
                                                          {REMOTE_NODE_ID, {agent.peer_id}}});
    CHECK(agent.state() == "Active");
}

TEST_CASE("8b and 6: a bad Config is refused, with what would do") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);
    script.go_to(GENERATE("ConfSnd", "ConfRcv", "Active", "Up"));

    script.send_config({unusable});
    CHECK(agent.peer.expect(ConfigNack).objects.back() == intervals(60'000, 65'000));
    CHECK(agent.state() == "ConfRcv");

    // What is not negotiable or not known comes back as it was, and what is agreed does not.
    for (const Objects& config : {Objects{{CONFIG, unusable.body}}, Objects{patient, {0x0306, {0}, true}}}) {
        script.send_config(config);
        const Message nack = agent.peer.expect(ConfigNack);
        CHECK(Objects(nack.objects.begin() + 5, nack.objects.end()) == Objects{config.back()});
    }
    CHECK_FALSE(script.was_sent(Hello));
}

TEST_CASE("11, 13 and 16: Hellos go on, and only those with the expected numbers count") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);
    const auto next_hello = [&] {
        script.was_sent(Hello);
        return agent.peer.expect(Hello).body(HELLO);
    };

    script.go_active();
    script.hello(0, 1);
    script.hello(1, 9);
    CHECK(agent.state() == "Active");
    CHECK(next_hello() == Words{1, 0});

    // Our own number wraps, past 0 and 1.
    script.hello(UINT32_MAX, 1);
    CHECK(next_hello() == Words{2, UINT32_MAX});
    CHECK(next_hello() == Words{2, UINT32_MAX});
    script.hello(2, 2);
    CHECK(next_hello() == Words{3, 2});

    script.hello(UINT32_MAX, 3);
    script.hello(3, 40);
    CHECK(next_hello() == Words{3, 2});
    CHECK(agent.state() == "Up");
}

TEST_CASE("12a: without Hellos the agent goes back to sending Config") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);
    const Message first = agent.peer.expect(Config);

    const bool from_up = GENERATE(false, true);
    const auto lost_as_wanted = [&] {
        script.send_config({intervals(20, 100)});
        if (from_up) script.hello(1, 1);
        return agent.reaches("ConfSnd") && (agent.counter("channels_lost") > 0) == from_up;
    };
    CHECK(test::eventually(lost_as_wanted));
    CHECK(script.config_after(first).body(CONFIG) == first.body(CONFIG));
}

TEST_CASE("10 and 1b: ControlChannelDown is answered, and a later Config is heard") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);
    script.go_to(GENERATE("Active", "Up"));

    script.hello(1, 1, ControlChannelDown);
    agent.peer.expect(Hello, ControlChannelDown);
    CHECK(agent.state() == "Down");

    script.go_to("Active");
}

TEST_CASE("9: an agent that stops says ControlChannelDown, if it has a channel") {
    LoneAgent agent({});
    agent.start();
    const std::string state = GENERATE("ConfSnd", "ConfRcv", "Active", "Up");
    Script(agent).go_to(state);

    agent.process().signal(SIGTERM);
    CHECK(agent.process().wait() == 0);
    const auto says_down = [](const Message& message) { return (message.flags & ControlChannelDown) != 0; };
    CHECK(std::ranges::any_of(agent.peer.drain(), says_down) == (state == "Active" || state == "Up"));
}

TEST_CASE("2: a cut takes the channel in the fibre Down, and leaves the other") {
    LoneAgent agent({});
    agent.start();
    Script(agent, agent.spare_peer).go_up();
    Script script(agent);
    const std::string state = GENERATE("ConfSnd", "ConfRcv", "Active", "Up");
    script.go_to(state == "Up" ? "Active" : state);
    if (state == "Up") script.hello(1, 1);
    REQUIRE(agent.state() == state);

    agent.damage_link(plant::Damage::cut);
    CHECK(agent.reaches("Down"));
    CHECK(agent.state("spare") == "Up");
    CHECK(agent.adjacency() == "plain");

    agent.damage_link(plant::Damage::none);
    CHECK(agent.reaches("ConfSnd"));
}

TEST_CASE("14: a neighbour that comes back as another kind has its other channel negotiated again") {
    LoneAgent agent({});
    agent.start();
    Script(agent).go_to(GENERATE("Active", "Up"));

    const Object offer{0x7806, {0, 1, 0, 0, 0, 2, 0, 0}};
    Script(agent, agent.spare_peer).send_config({patient, offer});
    CHECK(agent.state("spare") == "Active");
    CHECK(agent.state() == "ConfSnd");
}

TEST_CASE("an old Config is dropped, unless the neighbour has restarted") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);
    script.id = 0;
    script.go_to("Up");

    script.id = UINT32_MAX - 5;
    script.send_config({patient});
    CHECK_FALSE(script.was_sent(ConfigAck));
    CHECK(agent.state() == "Up");

    // Section 8: it is told its links again, and nothing in that is negotiable.
    const Message summary = script.go_up(Restart);
    CHECK(Objects(summary.objects.begin() + 1, summary.objects.end()) == whole_link);
}

TEST_CASE("an agent that was killed says that it has restarted, and asks how the channels stand") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);
    script.go_up();
    agent.start();

    CHECK(agent.peer.expect(Config).flags == Restart);
    script.go_active();
    CHECK(agent.peer.expect(Hello).flags == Restart);
    script.hello(1, 1);
    const Message summary = agent.peer.expect(LinkSummary);
    CHECK(summary.flags == NoFlags);

    script.send_summary(whole_link);
    CHECK(agent.peer.expect(LinkSummaryAck).value(MESSAGE_ID_ACK) == script.id);
    script.acknowledge(summary, LinkSummaryAck);
    CHECK(agent.peer.expect(ChannelStatusRequest).value(LOCAL_LINK_ID) == link_id);
}

TEST_CASE("a LinkSummary that does not match is refused, and is an alarm until one does") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);
    const Message summary = script.go_up();
    CHECK(agent.peer.expect(LinkSummary).objects == summary.objects);
    script.acknowledge(summary, LinkSummaryAck);
    const auto refusal = [&](const Objects& links) {
        script.send_summary(links);
        const Message nack = agent.peer.expect(LinkSummaryNack);
        CHECK(nack.value(MESSAGE_ID_ACK) == script.id);
        return Objects(nack.objects.begin() + 1, nack.objects.end());
    };

    const Object miswired{DATA_LINK, {0x0300'0000, channel_2, channel_1}};
    const Object unknown{0x090c, {0}};
    CHECK(refusal({{TE_LINK, {0, 8, 8}}, whole_link[1]}) == Objects{{LINK_SUMMARY_ERROR, {0x04}}});
    CHECK(refusal({{0x090b, {0}}, whole_link[1]}) == Objects{{LINK_SUMMARY_ERROR, {0x10}}});
    CHECK(refusal({whole_link[0], unknown}) == Objects{{LINK_SUMMARY_ERROR, {0x20}}, unknown});
    CHECK(refusal({whole_link[0], whole_link[1], miswired}) ==
          Objects{{LINK_SUMMARY_ERROR, {0x01}}, miswired});
    CHECK_THAT(agent.alarms(), contains("link_mismatch"));

    script.id -= 2;
    script.send_summary(whole_link);
    CHECK_FALSE(script.was_sent(LinkSummaryAck));

    script.id += 2;
    script.send_summary(whole_link);
    agent.peer.expect(LinkSummaryAck);
    CHECK_THAT(agent.alarms(), !contains("link_mismatch"));
}

TEST_CASE("a LinkSummaryNack is an alarm") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);

    script.acknowledge(script.go_up(), LinkSummaryNack, {{LINK_SUMMARY_ERROR, {0x04}}});
    CHECK_THAT(agent.alarms(), contains("link_mismatch"));
}

TEST_CASE("a ChannelStatus is acknowledged and answered, and a request gets its response") {
    LoneAgent agent({.timing = R"(hello_interval: "20 ms" hello_dead_interval: "100 ms")"});
    agent.start();
    Script script(agent);
    script.go_up();
    REQUIRE(test::eventually([&] { return !agent.is_catching_up(); }));

    const Objects request{
        {LOCAL_LINK_ID, {link_id}}, {MESSAGE_ID, {++script.id}}, {CHANNEL_STATUS_REQUEST, {channel_2}}};
    agent.peer.send({ChannelStatusRequest, request});
    CHECK(agent.peer.expect(ChannelStatusResponse).objects ==
          Objects{{MESSAGE_ID_ACK, {script.id}},
                  {CHANNEL_STATUS, {channel_2, 0x0000'0001, channel_2, 0x4000'0001}}});

    // Section 6.2: we receive no light on a channel. The agent says how it stands in its transmit direction.
    const Objects dark{
        {LOCAL_LINK_ID, {link_id}}, {MESSAGE_ID, {++script.id}}, {CHANNEL_STATUS, {channel_2, 0x8000'0003}}};
    agent.peer.send({ChannelStatus, dark});
    CHECK(agent.peer.expect(ChannelStatusAck).value(MESSAGE_ID_ACK) == script.id);
    Message answer = agent.peer.expect(ChannelStatus);
    while (answer.value(CHANNEL_STATUS) != channel_2) answer = agent.peer.expect(ChannelStatus);
    CHECK(answer.value(LOCAL_LINK_ID) == link_id);
    CHECK(answer.body(CHANNEL_STATUS) == Words{channel_2, 0x4000'0001});
}

TEST_CASE("link verification is not supported, and what is unknown is skipped and counted") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);
    script.go_up();

    agent.peer.send({21, {{MESSAGE_ID, {1}}}});
    const Object parameters{BEGIN_VERIFY, {0x0001'0014, 2, 0x0800'8000, 0, 0}};
    agent.peer.send(
        {BeginVerify, {{0x0163, {1, 2}}, {LOCAL_LINK_ID, {link_id}}, {MESSAGE_ID, {9}}, parameters}});

    CHECK(agent.peer.expect(BeginVerifyNack).objects ==
          Objects{{MESSAGE_ID_ACK, {9}}, {BEGIN_VERIFY_ERROR, {0x01}}});
    CHECK(agent.counter("unknown_messages") == 1);
    CHECK(agent.counter("unknown_objects") == 1);
    CHECK(agent.state() == "Up");
}

TEST_CASE("a plain neighbour gets nowhere unless the node file turns authentication off") {
    const auto [authentication, state] =
        GENERATE(table<std::string, std::string>({{"", "ConfSnd"}, {"off: true", "Active"}}));
    LoneAgent agent({.authentication = authentication});
    agent.start();

    Script(agent).send_config({patient});
    CHECK(agent.state() == state);
    CHECK(agent.counter("dropped_unauthenticated") == (authentication.empty() ? 1 : 0));
}
