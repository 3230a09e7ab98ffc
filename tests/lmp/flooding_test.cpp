#include "tests/lmp/mesh.h"
#include "tests/support/catch.h"

using namespace relight;
using namespace relight::lmp;
using test::Datagram;
using test::Mesh;

namespace {

Mesh ring_of_five() {
    return Mesh(5, {{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 0}});
}

bool is_notify(const Datagram& datagram) {
    return datagram.type() == MessageType::fault_notify;
}

void check_converged(Mesh& mesh) {
    for (std::size_t i = 0; i < mesh.size(); ++i) {
        REQUIRE(mesh[i].held == mesh[0].held);
        REQUIRE(mesh[i]->quiet());
        for (std::size_t n = 0; n < mesh[i].settings.neighbours.size(); ++n) {
            REQUIRE(mesh[i].adjacency(n) == Adjacency::caught_up);
        }
    }
}

}  // namespace

TEST_CASE("a record reaches each node once, by the shortest way, and no copy goes back") {
    Mesh mesh = ring_of_five();
    mesh.bring_up();
    const Instant start = mesh.now;

    const Record record =
        mesh[0]->originate({Subject::Kind::channel, 7, 3}, Condition::failed, start, 1ULL << 60);
    mesh.run(100ms);

    CHECK(record.argument == 1ULL << 60);
    CHECK(mesh[0].heard.empty());
    for (const std::size_t i : {1, 2, 3, 4}) {
        REQUIRE(mesh[i].heard == std::vector{record});
        CHECK(mesh[i].heard_at[0] == start + std::min(i, 5 - i) * Mesh::wire_delay);
        CHECK(mesh[i]->quiet());
    }
    // One on each link, and two that cross on the far one.
    CHECK(mesh.logged(MessageType::fault_notify).size() == 6);
    CHECK(mesh.logged(MessageType::fault_notify_ack).size() == 6);
}

TEST_CASE("a record is forwarded before the host hears, and acknowledged after") {
    Mesh mesh(3, {{0, 1}, {1, 2}});
    mesh.bring_up();
    mesh[1].when_heard = [&](const Record&) { CHECK(mesh.logged(MessageType::fault_notify, 1).size() == 1); };
    mesh[0].originate(1);

    const Datagram notify = mesh.log.back();
    mesh[1]->receive(ChannelIndex(0), notify.bytes, mesh.now, mesh.now);
    CHECK(mesh[1].heard.size() == 1);
    CHECK(mesh.logged(MessageType::fault_notify_ack).empty());

    mesh[1]->acknowledge();
    CHECK(mesh.logged(MessageType::fault_notify_ack).size() == 1);
}

TEST_CASE("a FaultNotify is repeated, ever more slowly, until it is acknowledged or the channel is lost") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    mesh.lose = is_notify;
    const Instant start = mesh.now;
    mesh[0].originate(1);
    mesh.run(800ms);

    std::vector<Duration> times;
    for (const Datagram& copy : mesh.logged(MessageType::fault_notify)) times.push_back(copy.sent - start);
    CHECK(times == std::vector<Duration>{0ms, 1ms, 3ms, 7ms, 15ms, 31ms, 63ms, 127ms, 255ms, 505ms, 755ms});
    CHECK_FALSE(mesh[0]->quiet());

    SECTION("acknowledged") {
        mesh.lose = [](const Datagram&) { return false; };
    }
    SECTION("the neighbour falls silent") {
        mesh.kill(1);
    }
    SECTION("the medium goes") {
        mesh[0]->set_available(ChannelIndex(0), false, mesh.now);
    }
    mesh.run(500ms);
    mesh.log.clear();
    mesh.run(500ms);
    CHECK(mesh[0]->quiet());
    CHECK(mesh.logged(MessageType::fault_notify).empty());
}

TEST_CASE("a neighbour's own copy ends the repeats to it") {
    Mesh mesh(3, {{0, 1}, {1, 2}, {2, 0}});
    mesh.bring_up();
    mesh.lose = [](const Datagram& sent) {
        return sent.type() == MessageType::fault_notify_ack && sent.to != 0;
    };
    mesh[0].originate(1);
    mesh.run(20ms);

    CHECK(mesh.logged(MessageType::fault_notify).size() == 4);
}

TEST_CASE("a record goes on every channel, so one that has died unnoticed costs no time") {
    Mesh mesh(2, {{0, 1}, {0, 1}});
    mesh.bring_up();
    const std::size_t dead = GENERATE(0, 1);
    mesh.lose = [dead](const Datagram& sent) { return sent.wire == dead; };

    mesh[0].originate(1);
    mesh.run(Mesh::wire_delay);
    CHECK(mesh[1].heard.size() == 1);

    mesh.run(1s);
    CHECK_FALSE(mesh[0]->is_up(ChannelIndex(dead)));
    CHECK(mesh[0].adjacencies == std::vector{Adjacency::exchanging, Adjacency::caught_up});
}

TEST_CASE("an older record that arrives late changes nothing") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    mesh.lose = is_notify;
    mesh[0].originate(1, Condition::failed);
    const Record repair = mesh[0].originate(1, Condition::ok);
    const std::vector<Datagram> sent = mesh.logged(MessageType::fault_notify);

    mesh.deliver(sent[1]);
    mesh.deliver(sent[0]);
    CHECK(mesh[1].heard == std::vector{repair});
}

TEST_CASE("a record that the host does not admit is counted and goes no further") {
    Mesh mesh(3, {{0, 1}, {1, 2}});
    mesh.bring_up();
    mesh[0].originate(test::Station::forbidden_link);
    mesh.run(10ms);

    CHECK(mesh[1].heard.empty());
    CHECK(mesh[1].counter("records_refused") == 1);
    CHECK(mesh.logged(MessageType::fault_notify).size() == 1);
}

TEST_CASE("a clock is above every clock that its origin had heard") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    mesh[0].originate(1);
    const Record earlier = mesh[0].originate(2);
    mesh.run(1ms);

    CHECK(mesh[1].originate(1).clock == earlier.clock + 1);
}

TEST_CASE("a node that restarts at once has every record before it is told that it has") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    for (std::uint32_t link = 1; link <= 100; ++link) mesh[0].originate(link);
    mesh.run(10ms);
    mesh[0].adjacencies.clear();

    const std::size_t restarted = 1;
    mesh[restarted].settings.epoch += GENERATE(0, 1, -50);
    mesh[restarted].when_heard = [&](const Record&) { CHECK(mesh[1].adjacency() == Adjacency::exchanging); };
    mesh.start(restarted);
    mesh.run(10ms);

    CHECK(mesh[1].held == mesh[0].held);
    CHECK(mesh[1].adjacency() == Adjacency::caught_up);
    CHECK(mesh[0].adjacencies == std::vector{Adjacency::down, Adjacency::exchanging, Adjacency::exchanged});
    CHECK(mesh[0].counter("neighbour_restarts") == 1);

    mesh[1]->declare_caught_up(mesh.now);
    mesh.run(1ms);
    CHECK(mesh[0].adjacency() == Adjacency::caught_up);
}

TEST_CASE("the word that a node has caught up waits for the records before it") {
    Mesh mesh(2, {{0, 1}});
    mesh.start(0);
    mesh.start(1);
    mesh.run(10ms);
    mesh.lose = is_notify;
    mesh[0].originate(1);
    mesh[0]->declare_caught_up(mesh.now);
    mesh.run(50ms);
    CHECK(mesh[1].adjacency() == Adjacency::exchanged);

    mesh.lose = [](const Datagram&) { return false; };
    mesh.run(50ms);
    CHECK(mesh[1].adjacency() == Adjacency::caught_up);
}

TEST_CASE("a node supersedes its records from before a restart, even if its epoch went back") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    const Record stale = mesh[0].originate(1);
    mesh.run(10ms);

    mesh[0].settings.epoch = GENERATE(5, 100, 101);
    mesh[0].when_heard = [&](const Record&) { mesh[0].originate(1, Condition::ok); };
    mesh.start(0);
    mesh.run(10ms);

    CHECK(mesh[0].heard == std::vector{stale});
    CHECK(mesh[1].heard.back().condition == Condition::ok);
    CHECK(mesh[1].held == mesh[0].held);
}

TEST_CASE("news from before its sender's restart goes back to the sender, however late it arrives") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    // Each run has other Message_Ids, and those of two runs may lie near each other.
    for (std::uint32_t run = 1; run <= 1500; ++run) {
        mesh.log.clear();
        mesh.lose = is_notify;
        const Record record = mesh[0].originate(1, run % 2 == 0 ? Condition::ok : Condition::failed);
        const Datagram late = mesh.logged(MessageType::fault_notify).front();
        mesh.start(0);
        mesh.lose = [](const Datagram&) { return false; };
        mesh.run(10ms);

        mesh.deliver(late);
        mesh.run(10ms);
        REQUIRE(mesh[0].heard.back() == record);
    }
}

TEST_CASE("a neighbour that asks again gets every record, also those that it has acknowledged") {
    Mesh mesh(2, {{0, 1}});
    mesh.start(0);
    mesh.start(1);
    mesh.run(10ms);
    mesh[0].originate(1);
    mesh.run(10ms);

    // Its first RecordSync, with a later Message_Id.
    Datagram again = mesh.logged(MessageType::record_sync, 1).front();
    REQUIRE(again.message().get<Sync>()->ask);
    const std::uint32_t later = *again.message().word(object::message_id) + 100;
    for (int byte = 0; byte < 4; ++byte)
        again.bytes[15 - byte] = static_cast<std::uint8_t>(later >> 8 * byte);
    mesh.log.clear();
    mesh.deliver(again);
    mesh.run(10ms);

    const std::vector<Datagram> answers = mesh.logged(MessageType::record_sync, 0);
    REQUIRE(answers.size() == 1);
    CHECK(answers.front().message().find(object::record));
}

TEST_CASE("a sequence number that wraps still supersedes") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    const Record last{RouterId{1}, {Subject::Kind::link, 1}, {100, UINT32_MAX}, 9, Condition::failed};
    Writer out;
    out.begin(MessageType::fault_notify).word(object::message_id, 1).put(PlanBody{mesh[0].settings.plan});
    const Packet packet = out.put(RecordBody{last}).finish(0).packet();
    for (const std::size_t to : {0, 1}) mesh.deliver({.to = to, .bytes = {packet.begin(), packet.end()}});

    const Record next = mesh[0].originate(1, Condition::ok);
    mesh.run(1ms);
    CHECK(next.version == Version{101, 0});
    CHECK(mesh[1].heard == std::vector{last, next});
}

TEST_CASE("a partition heals") {
    Mesh mesh = ring_of_five();
    mesh.bring_up();
    mesh.lose = [](const Datagram& sent) { return (sent.from < 2) != (sent.to < 2); };
    mesh.run(1s);
    mesh[0].originate(1);
    mesh[3].originate(2);
    mesh.run(1s);
    REQUIRE(mesh[0].held != mesh[3].held);

    mesh.lose = [](const Datagram&) { return false; };
    mesh.run(600ms);
    CHECK(mesh[0].held.size() == 2);
    check_converged(mesh);
}

TEST_CASE("no record passes between different plans, and both ends know why") {
    Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    mesh[0].originate(1);
    const Datagram old_notify = mesh.log.back();
    mesh[1].settings.plan = Digest{0xdef};
    mesh.start(1);
    mesh.run(10ms);

    mesh[0].originate(2);
    mesh[1].originate(3);
    mesh.deliver(old_notify);
    mesh.run(1s);
    CHECK(mesh[1].counter("dropped_other_plan") == 1);
    for (const std::size_t i : {0, 1}) {
        CHECK(mesh[i].adjacency() == Adjacency::other_plan);
        CHECK(mesh[i].heard.empty());
    }
}

TEST_CASE("with a fifth of all packets lost, channels stay up and every node hears") {
    Mesh mesh = ring_of_five();
    mesh.bring_up();
    mesh.loss = 0.2;
    for (std::uint32_t link = 1; link <= 30; ++link) {
        mesh[link % 5].originate(link);
        mesh.run(1s);
        for (std::size_t i = 0; i < 5; ++i) REQUIRE(mesh[i].held.size() == link);
    }

    // Of 2,000 Hellos, 13 or so begin a run of three that are lost.
    std::uint64_t lost = 0;
    for (std::size_t i = 0; i < 5; ++i) lost += mesh[i].counter("channels_lost");
    CHECK(lost <= 2);
}

TEST_CASE("whatever is lost, repeated, reordered or restarted, the sets end up equal") {
    const unsigned seed = GENERATE(range(0U, 150U));
    CAPTURE(seed);
    Mesh mesh(4, {{0, 1}, {0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 2}});
    mesh.random.seed(seed);
    for (std::size_t i = 0; i < 4 && seed % 3 == 0; ++i) mesh[i].settings.keys = {Key{1, {42}}};
    mesh.bring_up();
    mesh.loss = 0.3;
    mesh.duplication = 0.2;
    mesh.jitter = seed % 2 == 0 ? 2ms : 40ms;

    for (int step = 0; step < 40; ++step) {
        const std::size_t node = mesh.random() % 4;
        const ChannelIndex channel(mesh.random() % mesh[node].wires.size());
        switch (mesh.random() % 4) {
            case 0:
                mesh.start(node);
                mesh[node]->declare_caught_up(mesh.now);
                break;
            case 1:
                mesh[node]->set_available(channel, false, mesh.now);
                mesh[node]->set_available(channel, true, mesh.now);
                break;
            default: mesh[node].originate(1 + mesh.random() % 20, Condition(1 + mesh.random() % 3));
        }
        mesh.run(Duration(1 + mesh.random() % 30'000));
    }

    mesh.loss = 0;
    mesh.run(2s);
    check_converged(mesh);
}
