// Another vendor's equipment, played by the scripted peer.
#include "lmp/wire.h"
#include "tests/wire/script.h"

namespace relight::test::rfc4204 {
namespace {

// Status words: the A bit, the D bit, and the condition.
constexpr std::uint32_t signal_ok = 0x8000'0001;
constexpr std::uint32_t signal_degrade = 0x8000'0002;
constexpr std::uint32_t signal_fail = 0x8000'0003;
constexpr std::uint32_t transmitting = 0x4000'0000;

const std::string brisk = R"(hello_interval: "20 ms" hello_dead_interval: "200 ms" wait_to_restore: "0 s")";
const LoneAgent::Settings marked{.timing = brisk,
                                 .authentication = "",
                                 .neighbour = "plain_lmp: true",
                                 .link = "plain_ids { link_id: 900 interface_id: [31, 17] }"};

bool comes_to_show(LoneAgent& agent, const std::string& topic, const std::string& text) {
    return eventually([&] { return agent.relight({"show", topic}).find(text) != std::string::npos; });
}

/// The agent's next ChannelStatus that says this, which is then acknowledged.
void expect_status(LoneAgent& agent, Script& script, const Words& status) {
    Message message = agent.peer.expect(ChannelStatus);
    while (message.body(CHANNEL_STATUS) != status) message = agent.peer.expect(ChannelStatus);
    CHECK(message.value(LOCAL_LINK_ID) == link_id);
    script.acknowledge(message, ChannelStatusAck);
}

TEST_CASE("a neighbour that is marked as plain is no fault, has ids of its own, and ends a lightpath") {
    LoneAgent agent(marked);
    agent.start();
    Script script(agent);
    CHECK(agent.peer.expect(Config).objects.size() == 4);

    // Section 8: only the channel that carries a lightpath is allocated.
    const Message summary = script.go_up();
    CHECK(Objects(summary.objects.begin() + 1, summary.objects.end()) ==
          Objects{{TE_LINK, {0x0100'0000, link_id, 900}},
                  {DATA_LINK, {0x0300'0000, channel_1, 31}},
                  {DATA_LINK, {0x0100'0000, channel_2, 17}}});
    script.send_summary({{TE_LINK, {0x0100'0000, 900, link_id}},
                         {DATA_LINK, {0x0100'0000, 17, channel_2}},
                         {DATA_LINK, {0x0300'0000, 31, channel_1}}});
    agent.peer.expect(LinkSummaryAck);

    CHECK(comes_to_show(agent, "cross-connects", "client only"));
    CHECK(comes_to_show(agent, "alarms", "No alarms"));
    CHECK_THAT(agent.relight({"show", "faults"}), contains("No faults"));
    CHECK_THAT(agent.relight({"exercise", "A-B"}), contains("done"));

    // It cannot flood the loss of a channel that leaves us lit, so the agent does.
    CHECK(eventually([&] {
        script.report(900, {CHANNEL_STATUS, {31, signal_fail}});
        return agent.relight({"show", "faults"}).find("channel") != std::string::npos;
    }));
    expect_status(agent, script, {channel_1, signal_fail | transmitting});
    script.report(900, {CHANNEL_STATUS, {31, signal_ok}});
    CHECK(comes_to_show(agent, "faults", "No faults"));
}

TEST_CASE("4 and 13: a neighbour's Link_Id may be IPv4, and so may its Interface_Ids") {
    const bool numbered = GENERATE(true, false);
    LoneAgent::Settings settings = marked;
    settings.link = R"(plain_ids { link_address: "192.0.2.2" our_link_address: "192.0.2.1" )";
    settings.link +=
        numbered
            ? R"(interface_address: ["10.0.0.2", "10.0.0.6"] our_interface_address: ["10.0.0.1", "10.0.0.5"] })"
            : "interface_id: [31, 17] }";
    LoneAgent agent(settings);
    agent.start();
    Script script(agent);

    const auto ipv4 = [](Kind kind) { return Kind(0x0100 | (kind & 0xff)); };
    const auto by_channel = [&](Kind kind) { return numbered ? ipv4(kind) : kind; };
    const Words ours = numbered ? Words{0x0a00'0001, 0x0a00'0005} : Words{channel_1, channel_2};
    const Words theirs = numbered ? Words{0x0a00'0002, 0x0a00'0006} : Words{31, 17};
    const Object their_link{ipv4(LOCAL_LINK_ID), {0xc000'0202}};

    const Message summary = script.go_up();
    CHECK(Objects(summary.objects.begin() + 1, summary.objects.end()) ==
          Objects{{ipv4(TE_LINK), {0x0100'0000, 0xc000'0201, 0xc000'0202}},
                  {by_channel(DATA_LINK), {0x0300'0000, ours[0], theirs[0]}},
                  {by_channel(DATA_LINK), {0x0100'0000, ours[1], theirs[1]}}});

    // The same numbers as unnumbered ids are another link.
    for (const Kind te_link : {TE_LINK, ipv4(TE_LINK)}) {
        script.send_summary({{te_link, {0x0100'0000, 0xc000'0202, 0xc000'0201}},
                             {by_channel(DATA_LINK), {0x0300'0000, theirs[0], ours[0]}},
                             {by_channel(DATA_LINK), {0x0100'0000, theirs[1], ours[1]}}});
        agent.peer.expect(te_link == TE_LINK ? LinkSummaryNack : LinkSummaryAck);
    }

    agent.peer.send(
        {ChannelStatusRequest,
         {their_link, {MESSAGE_ID, {++script.id}}, {by_channel(CHANNEL_STATUS_REQUEST), {theirs[0]}}}});
    CHECK(agent.peer.expect(ChannelStatusResponse).body(by_channel(CHANNEL_STATUS)) ==
          Words{ours[0], signal_ok, ours[0], signal_ok | transmitting});

    agent.peer.send({ChannelStatus,
                     {their_link,
                      {MESSAGE_ID, {++script.id}},
                      {by_channel(CHANNEL_STATUS), {theirs[1], signal_degrade}}}});
    CHECK(comes_to_show(agent, "faults", "degraded"));

    agent.damage_link(plant::Damage::cut);
    const Message status = agent.peer.expect(ChannelStatus);
    CHECK(status.value(ipv4(LOCAL_LINK_ID)) == 0xc000'0201);
    CHECK_FALSE(status.body(by_channel(CHANNEL_STATUS)).empty());
}

TEST_CASE("6.2 and 12.7.1: the fault of a whole link passes both ways") {
    const bool is_marked = GENERATE(true, false);
    const std::uint32_t their_link = is_marked ? 900 : link_id;
    LoneAgent agent(is_marked ? marked : LoneAgent::Settings{.timing = brisk});
    agent.start();
    Script script(agent);
    script.go_up();
    const auto floods_link_fault = [&] {
        return agent.relight({"show", "faults"}).find("\nlink ") != std::string::npos;
    };

    for (const Words& whole_link : {Words{}, Words{0, signal_fail}}) {
        script.report(their_link, {CHANNEL_STATUS, whole_link});
        CHECK(eventually(floods_link_fault));
        script.report(their_link, {CHANNEL_STATUS, {0, signal_ok}});
        CHECK(eventually([&] { return !floods_link_fault(); }));
    }

    agent.damage_link(plant::Damage::cut);
    expect_status(agent, script, {0, signal_fail});
    if (!is_marked) return;

    // 13.13.
    CHECK(script.request({LOCAL_LINK_ID, {900}}, {0}) == Words{0, signal_fail, 0, signal_ok | transmitting});
    agent.damage_link(plant::Damage::none);
    expect_status(agent, script, {0, signal_ok});
}

TEST_CASE("12.7.3 and 13.13: a request about what the agent does not have is answered, and not with OK") {
    LoneAgent agent({});
    agent.start();
    Script script(agent);
    script.go_up();
    const Object ipv4_link{0x0103, {0xc000'0201}};

    CHECK(script.request({LOCAL_LINK_ID, {link_id}}, {99}) == Words{99, 3});
    CHECK(script.request({LOCAL_LINK_ID, {8}}, {channel_1}) == Words{channel_1, 3});
    CHECK(script.request(ipv4_link, {}) == Words{0, 3});
}

TEST_CASE("7: Message_Ids rise across a quick restart, and overtake whatever a neighbour remembers") {
    LoneAgent::Settings settings = marked;
    settings.peer_id = LoneAgent::node_id - 1;
    LoneAgent agent(settings);
    agent.start();
    const std::uint32_t before = agent.peer.expect(Config).value(MESSAGE_ID);
    agent.start();
    const std::uint32_t after = agent.peer.expect(Config).value(MESSAGE_ID);
    CHECK(lmp::precedes(before, after));

    // As after a clock that was set back by two months.
    const auto first_above = [&](Type type, std::uint32_t remembered) {
        Message message = agent.peer.expect(type);
        while (!lmp::precedes(remembered, message.value(MESSAGE_ID))) message = agent.peer.expect(type);
        return message;
    };
    constexpr std::uint32_t lead = 1'300'000'000;
    Script script(agent);
    script.answer(first_above(Config, after + lead), ConfigNack, {patient});
    Message config = agent.peer.expect(Config);
    while (config.objects.back() != patient) config = agent.peer.expect(Config);
    script.answer(config, ConfigAck);
    agent.peer.expect(Hello);
    script.hello(1, 1);
    script.acknowledge(first_above(LinkSummary, after + lead), LinkSummaryAck);
    agent.peer.expect(ChannelStatusRequest);
}

TEST_CASE("RFC 4209: a line system's Signal Fail and Signal Degrade are the link's detector") {
    LoneAgent::Settings settings = marked;
    settings.link = R"(line_system { node: "L" at: "A" ids { link_id: 5 first_interface_id: 100 } })";
    settings.has_line_system = true;
    LoneAgent agent(settings);
    agent.start();
    CHECK(comes_to_show(agent, "alarms", "detector_lost"));

    Script line_system(agent, agent.spare_peer);
    ++line_system.node_id;
    constexpr std::uint16_t wdm_config = 0x0206;
    CHECK(agent.spare_peer.expect(Config).objects.back() == Object{wdm_config, {0x8000'0000}});
    line_system.send_config({patient, {wdm_config, {0xc000'0000}}});
    agent.spare_peer.expect(ConfigAck);
    line_system.hello(1, 1);
    CHECK(agent.spare_peer.expect(LinkSummary).objects.back() ==
          Object{DATA_LINK, {0x0100'0000, channel_2, 101}});
    CHECK_THAT(agent.alarms(), !contains("detector_lost"));

    constexpr std::uint16_t group_status = 0x040d;
    line_system.report(5, {CHANNEL_STATUS, {100, signal_degrade}});
    CHECK(comes_to_show(agent, "faults", "degraded"));
    line_system.report(5, {group_status, {0xffff'ffff, signal_fail}});
    CHECK(comes_to_show(agent, "faults", "failed"));
    line_system.report(5, {CHANNEL_STATUS, {0, signal_ok}});
    CHECK(comes_to_show(agent, "faults", "No faults"));
}

}  // namespace
}  // namespace relight::test::rfc4204
