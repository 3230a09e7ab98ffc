#include <algorithm>
#include <utility>

#include "lmp/authenticator.h"
#include "tests/lmp/mesh.h"
#include "tests/support/catch.h"

using namespace relight;
using namespace relight::lmp;
using test::Datagram;
using test::Mesh;

namespace {

const Key old_key{1, {11}};
const Key new_key{2, {22}};

void give_keys(Mesh& mesh) {
    for (std::size_t i = 0; i < mesh.size(); ++i) mesh[i].settings.keys = {old_key};
}

/// Signed by station 0, and not delivered.
Datagram withheld_notify(Mesh& mesh, std::uint32_t link) {
    const auto before = std::exchange(mesh.lose, [](const Datagram&) { return true; });
    mesh[0].originate(link);
    mesh.lose = before;
    return mesh.log.back();
}

}  // namespace

TEST_CASE("a packet with any bit changed, or any bytes cut off or added, is dropped") {
    Mesh mesh(2, {{0, 1}});
    give_keys(mesh);
    mesh.bring_up();
    const Datagram genuine = withheld_notify(mesh, 1);
    mesh.log.clear();

    for (std::size_t bit = 0; bit < 8 * genuine.bytes.size(); ++bit) {
        Datagram changed = genuine;
        changed.bytes[bit / 8] ^= 1 << bit % 8;
        mesh.deliver(changed);
    }
    for (std::size_t size = 0; size < 2 * genuine.bytes.size(); ++size) {
        Datagram resized = genuine;
        resized.bytes.resize(size);
        if (size != genuine.bytes.size()) mesh.deliver(resized);
    }
    CHECK(mesh[1].heard.empty());
    CHECK(mesh.log.empty());

    mesh.deliver(genuine);
    CHECK(mesh[1].heard.size() == 1);
}

TEST_CASE("without the same key no channel comes up, and a counter says why") {
    const auto [keys, counter] = GENERATE(table<Keyring, std::string>({
        {Keyring{}, "dropped_unauthenticated"},
        {Keyring{new_key}, "dropped_unknown_key"},
        {Keyring{Key{1, {99}}}, "dropped_forged"},
    }));
    Mesh mesh(2, {{0, 1}});
    mesh[0].settings.keys = {old_key};
    mesh[1].settings.keys = keys;
    mesh.bring_up();

    CHECK(mesh[0].adjacency() == Adjacency::down);
    CHECK(mesh[1].adjacency() == Adjacency::down);
    CHECK(mesh[0].counter(counter) == mesh[0].counter("packets_received"));
    CHECK(mesh[0].counter(counter) > 0);
}

TEST_CASE("authentication can be off for one neighbour and on for another") {
    Mesh mesh(3, {{0, 1}, {0, 2}});
    mesh[0].settings.keys = mesh[1].settings.keys = {old_key};
    mesh[0].settings.neighbours[NeighbourIndex(1)].authenticated = false;
    mesh.bring_up();
    mesh.run(1s);

    CHECK(mesh[1].adjacency() == Adjacency::caught_up);
    CHECK(mesh[2].adjacency() == Adjacency::caught_up);
    for (const Datagram& sent : mesh.log) CHECK(Trailer::find(sent.bytes).has_value() == (sent.wire == 0));
}

TEST_CASE("a packet is good for its own channel and direction only") {
    Mesh mesh(3, {{0, 2}, {0, 1}, {0, 1}});
    give_keys(mesh);
    mesh.bring_up();
    withheld_notify(mesh, 1);
    Datagram moved = mesh.logged(MessageType::fault_notify).at(1);
    REQUIRE(moved.to == 1);

    const std::size_t other_wire = 3 - moved.wire;
    const auto [to, wire] =
        GENERATE_COPY(table<std::size_t, std::size_t>({{0, moved.wire}, {2, 0}, {1, other_wire}}));
    moved.to = to;
    moved.wire = wire;
    mesh.deliver(moved);
    CHECK(mesh[to].heard.empty());
    CHECK(mesh[to].counter("records_duplicate") == 0);
}

TEST_CASE("packets may come in any order, but each only once") {
    Mesh mesh(2, {{0, 1}});
    give_keys(mesh);
    mesh.bring_up();
    std::vector<Datagram> sent;
    for (std::uint32_t link = 1; link <= 200; ++link) sent.push_back(withheld_notify(mesh, link));
    std::shuffle(sent.begin(), sent.end(), mesh.random);

    for (int round = 0; round < 2; ++round) {
        for (const Datagram& notify : sent) mesh.deliver(notify);
    }
    CHECK(mesh[1].heard.size() == 200);
    CHECK(mesh[1].counter("dropped_replayed") == 200);
}

TEST_CASE("the replay window has an edge") {
    ReplayWindow window;
    window.reset(10);
    CHECK_FALSE(window.is_fresh(9));

    window.take(5000);
    CHECK(window.is_fresh(5000 - ReplayWindow::width + 1));
    CHECK_FALSE(window.is_fresh(5000 - ReplayWindow::width));
    CHECK_FALSE(window.is_fresh(5000));
}

TEST_CASE("nothing that was sent before a restart of either side is taken after it") {
    Mesh mesh(2, {{0, 1}});
    give_keys(mesh);
    mesh.start(0);
    mesh.start(1);
    mesh.run(1s);
    mesh[0].originate(1);
    mesh[0]->shut_down(mesh.now);
    mesh.run(1s);
    const std::vector<Datagram> recording = mesh.log;

    // The same epoch and the same time as before, as after a loss of power.
    mesh.now = Instant(1s);
    mesh.start(0);
    if (GENERATE(false, true)) mesh.start(1);
    mesh.run(2s);
    REQUIRE(mesh[1]->is_up(ChannelIndex(0)));

    const auto dropped = [&](std::size_t i) {
        return mesh[i].counter("dropped_replayed") + mesh[i].counter("dropped_unproven");
    };
    const std::uint64_t before = dropped(0) + dropped(1);
    for (const std::size_t i : {0, 1}) mesh[i].adjacencies.clear();
    for (const Datagram& old : recording) mesh.deliver(old);
    CHECK(dropped(0) + dropped(1) == before + recording.size());

    mesh.run(1s);
    CHECK(mesh[0].adjacencies.empty());
    CHECK(mesh[1].adjacencies.empty());
}

TEST_CASE("a recording of a whole conversation gets nothing out of a node that has just started") {
    Mesh mesh(2, {{0, 1}});
    give_keys(mesh);
    mesh.start(0);
    mesh.start(1);
    mesh.run(10ms);
    mesh[0].originate(1);
    mesh.run(1s);
    const std::vector<Datagram> recording = mesh.log;

    mesh.kill(0);
    mesh.now = Instant(1s);
    mesh.start(1);
    for (const Datagram& old : recording) mesh.deliver(old);

    CHECK(mesh[1]->state_name(ChannelIndex(0)) == "ConfSnd");
    CHECK(mesh[1].counter("dropped_unproven") == mesh[1].counter("packets_received"));
}

TEST_CASE("a flood of replays is hardly answered, and keeps no restarted neighbour out") {
    Mesh mesh(2, {{0, 1}});
    give_keys(mesh);
    mesh.bring_up();
    mesh.run(200ms);
    const std::vector<Datagram> recording = mesh.log;
    mesh.start(0);
    mesh.start(1);
    mesh.log.clear();

    for (int round = 0; round < 400; ++round) {
        for (const Datagram& old : recording) mesh.deliver(old);
        mesh.run(10us);
    }
    CHECK(mesh[0]->is_up(ChannelIndex(0)));
    CHECK(mesh.logged(MessageType::challenge).size() <= 8);
}

TEST_CASE("a key is changed, node by node, without the loss of a packet") {
    Mesh mesh(2, {{0, 1}});
    give_keys(mesh);
    mesh.bring_up();

    for (const Keyring& step : {Keyring{old_key, new_key}, Keyring{new_key, old_key}, Keyring{new_key}}) {
        for (const std::size_t i : {0, 1}) {
            mesh[i]->set_keys(step);
            mesh.run(1s);
        }
    }
    CHECK(Trailer::find(mesh.log.back().bytes)->key == new_key.id);
    for (const std::size_t i : {0, 1}) {
        CHECK(mesh[i].counter("channels_lost") == 0);
        CHECK(mesh[i].counter("dropped_unknown_key") == 0);
    }
}
