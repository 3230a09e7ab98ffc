#include <algorithm>

#include "tests/lmp/mesh.h"
#include "tests/support/catch.h"

using namespace relight;
using namespace relight::lmp;
using test::Datagram;
using test::Mesh;

namespace {

constexpr ChannelIndex first{0};

bool lose_all(const Datagram&) {
    return true;
}

bool lose_none(const Datagram&) {
    return false;
}

void deliver(Mesh& mesh, std::size_t to, Writer& message) {
    const Packet packet = message.finish(0).packet();
    mesh.deliver({.to = to, .bytes = {packet.begin(), packet.end()}});
}

void report(Mesh& mesh, std::vector<ChannelReport> reports) {
    mesh[0]->send_channel_status(1, reports, mesh.now);
}

std::string text_of(const std::vector<ChannelReport>& reports) {
    std::string text;
    for (const ChannelReport& entry : reports) {
        text += std::to_string(entry.channel) + (entry.transmit ? "t" : "r");
        text += entry.condition == Condition::ok ? "+ " : "- ";
    }
    return text;
}

}  // namespace

TEST_CASE("when both send Config, the higher Node_Id wins and its intervals hold") {
    Mesh mesh(2, {{0, 1}});
    mesh[1].settings.hello_interval = 40ms;
    mesh.start(0);
    mesh.start(1);
    mesh.run(3 * Mesh::wire_delay);

    CHECK(mesh[0]->is_up(first));
    CHECK(mesh[1]->is_up(first));
    CHECK(mesh.logged(MessageType::config_ack, 1).empty());

    mesh.log.clear();
    mesh.run(4s);
    CHECK(mesh.logged(MessageType::hello, 0).size() == 100);
}

TEST_CASE("intervals that are refused are replaced by those of the ConfigNack") {
    Mesh mesh(2, {{0, 1}});
    mesh[1].settings.hello_interval = 1ms;
    mesh.start(0);
    mesh.start(1);
    mesh.run(10ms);

    CHECK(mesh.logged(MessageType::config_nack, 0).at(0).message().get<HelloConfig>() ==
          HelloConfig{150, 500});
    CHECK(mesh.logged(MessageType::config, 1).back().message().get<HelloConfig>() == HelloConfig{150, 500});
    CHECK(mesh[1].adjacency() == Adjacency::exchanged);
}

TEST_CASE("an unanswered Config is repeated ever more slowly, and never given up") {
    Mesh mesh(2, {{0, 1}});
    const Instant start = mesh.now;
    mesh.start(0);
    mesh.run(1500ms);

    std::vector<Duration> times;
    for (const Datagram& config : mesh.log) times.push_back(config.sent - start);
    CHECK(times == std::vector<Duration>{0ms, 32ms, 96ms, 224ms, 480ms, 980ms, 1480ms});
}

TEST_CASE("a channel is lost exactly a dead interval after the last Hello") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    mesh.run(150ms);
    mesh.kill(1);
    const Instant lost = mesh.logged(MessageType::hello, 1).back().sent + Mesh::wire_delay + 500ms;

    mesh.run(lost - mesh.now - 1us);
    CHECK(mesh[0]->is_up(first));
    mesh.run(1us);
    CHECK(mesh[0]->state_name(first) == "ConfSnd");
    CHECK(mesh[0].adjacencies.back() == Adjacency::down);
    CHECK(mesh[0]->te_link_state_name(1) == "Degraded");
}

TEST_CASE("a channel that works in one direction only is up at neither end") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    const std::size_t mute = GENERATE(0, 1);
    mesh.lose = [mute](const Datagram& sent) { return sent.from == mute; };
    mesh.run(5s);

    for (const std::size_t i : {0, 1}) {
        CHECK(mesh[i].adjacencies ==
              std::vector{Adjacency::exchanging, Adjacency::caught_up, Adjacency::down});
    }
}

TEST_CASE("a channel whose medium comes back is up within two round trips, whichever end is first") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    for (const std::size_t i : {0, 1}) mesh[i]->set_available(first, false, mesh.now);
    mesh.run(10s);
    CHECK(mesh.log.empty());
    CHECK(mesh[0]->state_name(first) == "Down");

    const std::size_t early = GENERATE(0, 1);
    mesh[early]->set_available(first, true, mesh.now);
    mesh.run(3s);
    mesh[1 - early]->set_available(first, true, mesh.now);
    mesh.run(4 * Mesh::wire_delay);
    CHECK(mesh[0]->is_up(first));
    CHECK(mesh[1]->is_up(first));
}

TEST_CASE("a clean stop takes the channel down at both ends at once") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    mesh[0]->shut_down(mesh.now);
    CHECK(mesh[0]->state_name(first) == "GoingDown");
    CHECK(mesh.log.back().message().flags() == header_flag::control_channel_down);

    SECTION("the neighbour answers, and later tries again") {
        mesh.run(2 * Mesh::wire_delay);
        CHECK(mesh[1]->state_name(first) == "Down");
        CHECK(mesh[1].adjacencies.back() == Adjacency::down);
        CHECK(mesh[0]->state_name(first) == "Down");
        mesh.run(1s);
        CHECK(mesh[1]->state_name(first) == "ConfSnd");
    }
    SECTION("the neighbour is silent") {
        mesh.kill(1);
        mesh.run(499ms);
        CHECK(mesh[0]->state_name(first) == "GoingDown");
        mesh.run(1ms);
    }
    CHECK(mesh[0]->state_name(first) == "Down");
    CHECK(mesh[0]->next_deadline() == never);
    CHECK(mesh[0].adjacencies.back() == Adjacency::caught_up);
}

TEST_CASE("the restart flag is set until the neighbour has echoed a Hello") {
    Mesh mesh(2, {{0, 1}});
    mesh.start(0);
    mesh.start(1);
    mesh.run(1s);

    const std::vector<Datagram> hellos = mesh.logged(MessageType::hello, 0);
    CHECK(mesh.log.front().message().flags() == header_flag::restart);
    CHECK(hellos.front().message().get<Hello>() == Hello{1, 0});
    for (const Datagram& hello : hellos) {
        CHECK((hello.message().flags() == header_flag::restart) == (hello.message().get<Hello>()->sent == 1));
    }
    CHECK(hellos.back().message().get<Hello>()->sent > 2);
}

TEST_CASE("a late Config disturbs nothing, also across a wrap of its Message_Id or a restart") {
    Mesh mesh(2, {{0, 1}});
    mesh[1].settings.epoch = UINT32_MAX - 1;
    mesh.start(1);
    const Datagram early = mesh.log.back();
    REQUIRE(early.message().word(object::message_id) == UINT32_MAX);
    mesh.start(0);
    mesh.run(10ms);

    SECTION("wrap") {
        mesh[1]->set_available(first, false, mesh.now);
        mesh[1]->set_available(first, true, mesh.now);
        REQUIRE(mesh.log.back().message().word(object::message_id) == 0);
    }
    SECTION("restart") {
        mesh.start(1);
    }
    mesh.run(10ms);
    mesh[0].adjacencies.clear();

    mesh.deliver(early);
    mesh.run(1s);
    CHECK(mesh[0].adjacencies.empty());
    CHECK(mesh[0].counter("dropped_out_of_order") == 1);
}

TEST_CASE("a node that is not the configured neighbour gets no channel") {
    Mesh mesh(2, {{0, 1}});
    mesh[1].settings.router = RouterId{99};
    mesh.bring_up();

    CHECK(mesh[0].adjacency() == Adjacency::down);
    CHECK(mesh[0].counter("dropped_wrong_node") > 0);
}

TEST_CASE("an unknown message is counted, and an unknown object does not spoil its message") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    Writer out;
    deliver(mesh, 0, out.begin(MessageType{99}));
    deliver(mesh, 0, out.begin(MessageType::channel_status));
    out.begin(MessageType::channel_status_request).word({ObjectClass{77}, 1}, 0).word(object::message_id, 5);
    deliver(mesh, 0, out.word(object::local_link_id, 1));

    CHECK(mesh[0].counter("unknown_messages") == 1);
    CHECK(mesh[0].counter("dropped_malformed") == 1);
    CHECK(mesh[0].counter("unknown_objects") == 1);
    REQUIRE(mesh.log.size() == 1);
    CHECK(mesh.log[0].type() == MessageType::channel_status_response);
}

TEST_CASE("ends that agree on a link bring it up, however many channels it has") {
    Mesh mesh(2, {{0, 1}});
    const Channel channels = GENERATE(1, 96, 4000, 65'535);
    for (const std::size_t i : {0, 1}) mesh[i].settings.te_links[0].channels = channels;
    mesh[1].dark_channel = channels;
    mesh.start(0);
    CHECK(mesh[0]->te_link_state_name(1) == "Init");
    mesh.start(1);
    mesh.run(10ms);

    CHECK(mesh[0]->te_link_state_name(1) == "Up");
    CHECK(mesh[0].mismatches.empty());
    CHECK_THAT(text_of(mesh[0].reports), test::contains(std::to_string(channels) + "r-"));
    for (const Datagram& sent : mesh.log) CHECK(sent.bytes.size() < 65'000);
}

TEST_CASE("ends that disagree on a link say why, until it is put right") {
    Mesh mesh(2, {{0, 1}});
    const Settings sound = mesh[1].settings;
    std::string cause;
    SECTION("channels") {
        mesh[1].settings.te_links[0].channels = 6;
        cause = "the neighbour has 6 channels on it, and we have 4";
    }
    SECTION("id") {
        mesh[1].settings.te_links[0].id = 9;
        cause = "the neighbour has no such link to us";
    }
    mesh.bring_up();
    CHECK(mesh[0].mismatches[1] == cause);
    CHECK(mesh[1].mismatches.size() == 1);
    CHECK(mesh[0]->te_link_state_name(1) == "Init");

    mesh[1].settings = sound;
    mesh.start(1);
    mesh.run(10ms);
    CHECK(mesh[0].mismatches.empty());
    CHECK(mesh[0]->te_link_state_name(1) == "Up");
}

TEST_CASE("two parallel links whose fibres are crossed are found") {
    Mesh mesh(2, {{0, 1}, {0, 1}});
    std::swap(mesh[1].wires[0], mesh[1].wires[1]);
    mesh.bring_up();

    CHECK(mesh[0].mismatches[1] == "its fibres reach the neighbour as link id 2");
    CHECK(mesh[1].mismatches[2] == "its fibres reach the neighbour as link id 1");
}

TEST_CASE("a ChannelStatus is repeated until it is acknowledged, and delivered once") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    mesh.lose = [](const Datagram& sent) { return sent.type() == MessageType::channel_status_ack; };
    report(mesh, {{2, false, Condition::failed}, {3, true, Condition::ok}});
    mesh.run(5ms);
    CHECK(mesh.logged(MessageType::channel_status).size() == 3);
    CHECK_FALSE(mesh[0]->quiet());

    mesh.lose = lose_none;
    mesh.run(5ms);
    CHECK(mesh[0]->quiet());
    CHECK(text_of(mesh[1].reports) == "2r- 3t+ ");
}

TEST_CASE("a channel never takes its state from an older ChannelStatus") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    mesh.lose = lose_all;
    report(mesh, {{1, false, Condition::failed}});
    report(mesh, {{1, false, Condition::failed}, {2, false, Condition::failed}});
    report(mesh, {{1, false, Condition::ok}});

    const std::vector<Datagram> sent = mesh.log;
    for (const std::size_t i : {2, 1, 0}) mesh.deliver(sent[i]);
    CHECK(text_of(mesh[1].reports) == "1r+ 2r- ");
    CHECK(mesh.logged(MessageType::channel_status_ack).size() == 2);
}

TEST_CASE("a ChannelStatusResponse does not undo a ChannelStatus that overtook it") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    mesh.lose = [](const Datagram& sent) { return sent.type() == MessageType::channel_status_response; };
    // A new meeting ends with a ChannelStatusRequest.
    mesh[1]->disown_neighbours(mesh.now);
    while (mesh.logged(MessageType::channel_status_response, 0).empty() && mesh.now < Instant(1min))
        mesh.run(1ms);
    mesh[1].reports.clear();
    report(mesh, {{1, false, Condition::failed}});
    mesh.run(1ms);

    mesh.deliver(mesh.logged(MessageType::channel_status_response, 0).at(0));
    CHECK(text_of(mesh[1].reports) == "1r- 1t+ 2r+ 2t+ 3r+ 3t+ 4r+ 4t+ ");
}

TEST_CASE("both of the RFC's ways to say that a whole link has failed are understood") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    Writer out;
    out.begin(MessageType::channel_status).word(object::local_link_id, 1).word(object::message_id, 1);
    out.open(object::channel_status);
    if (GENERATE(false, true)) out.u32(0).u32(3);
    deliver(mesh, 1, out.close());

    CHECK(text_of(mesh[1].reports) == "0r- ");
}

TEST_CASE("a neighbour cannot report on another's link, or on a channel that is not there") {
    Mesh mesh(3, {{0, 1}, {0, 2}});
    mesh.bring_up();
    const auto [link, channel] = GENERATE(table<std::uint32_t, Channel>({{2, 1}, {1, 5}}));
    Writer out;
    out.begin(MessageType::channel_status).word(object::local_link_id, link).word(object::message_id, 1);
    deliver(mesh, 0, out.open(object::channel_status).u32(interface_id(link, channel)).u32(3).close());

    CHECK(mesh[0].reports.empty());
}
