// Packets that no agent sent, aimed at a lab's own agents on loopback from the address of a neighbour.
#include <fmt/format.h>
#include <pthread.h>
#include <sodium.h>

#include <atomic>
#include <csignal>
#include <fstream>
#include <thread>

#include "agent/shell/key_file.h"
#include "lmp/authenticator.h"
#include "lmp/objects.h"
#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/process.h"
#include "tests/wire/ring_lab.h"

using namespace relight;
using test::CapturedPacket;
using test::RingLab;

namespace {

using Bytes = std::vector<std::uint8_t>;

/// Sends from the host that each channel's packets come from, so that only authentication can tell.
class Impostor {
public:
    explicit Impostor(lab::Lab& lab) : lab_(lab) {
        for (const ControlChannelId channel : lab.plan().control_channels.ids()) {
            const std::string address = model::to_string(lab.address_of(channel));
            sockets_.emplace_back(*model::Address::parse(address.substr(0, address.find(':')), 0));
        }
    }

    bool send(const CapturedPacket& packet) const {
        for (const ControlChannelId channel : lab_.plan().nodes[packet.to].control_channels) {
            if (!lab_.plan().control_channels[channel].ends_at(packet.from)) continue;
            return sockets_[channel.index].send(packet.bytes, lab_.address_of(packet.to));
        }
        return false;
    }

private:
    const lab::Lab& lab_;
    std::deque<agent::UdpSocket> sockets_;
};

Bytes bytes_of(lmp::Packet packet) {
    return {packet.begin(), packet.end()};
}

/// "Link A-B has failed", as the next packet but a thousand of the session of `sample`; unsigned with no key.
CapturedPacket false_alarm(const model::Network& plan, const CapturedPacket& sample, const lmp::Key* key) {
    const lmp::Record record{plan.nodes[NodeId(0)].router_id,
                             {lmp::Subject::Kind::link, plan.links[LinkId(0)].wire_id},
                             {UINT32_MAX - 1, 1},
                             1000,
                             lmp::Condition::failed};
    lmp::Writer out;
    out.begin(lmp::MessageType::fault_notify).word(lmp::object::message_id, 1);
    out.put(lmp::PlanBody{*plan.digest}).put(lmp::RecordBody{record}).finish(0);
    if (key == nullptr) return {sample.from, sample.to, bytes_of(out.packet())};

    const lmp::Trailer seen = *lmp::Trailer::find(sample.bytes);
    out.u32(0x01ff'0038)
        .u32(key->id)
        .u64(seen.session)
        .u64(seen.number + 1000)
        .u64(seen.challenge)
        .u64(seen.echo);

    Bytes content = bytes_of(out.packet());
    for (const NodeId node : {sample.to, sample.from}) {
        content.insert(content.begin(), {0, 0, 0, static_cast<std::uint8_t>(plan.nodes[node].router_id)});
    }
    Bytes mac(lmp::Trailer::mac_size);
    crypto_generichash(mac.data(), mac.size(), content.data(), content.size(), key->secret.data(),
                       key->secret.size());
    return {sample.from, sample.to, bytes_of(out.bytes(mac).packet())};
}

/// Each packet as it was, cut short, grown, and as the model for two forgeries.
std::vector<CapturedPacket> arsenal(RingLab& ring, std::size_t grown_size) {
    const lmp::Key guess = lmp::generate_key(1);
    std::vector<CapturedPacket> packets;
    for (const CapturedPacket& genuine : ring.packets()) {
        const bool is_hello = lmp::Message(genuine.bytes).type() == lmp::MessageType::hello;
        if (is_hello && packets.size() > 500) continue;

        for (const std::size_t size :
             {genuine.bytes.size(), packets.size() % genuine.bytes.size(), grown_size}) {
            packets.push_back(genuine);
            packets.back().bytes.resize(size);
        }
        packets.push_back(false_alarm(ring.lab().plan(), genuine, nullptr));
        packets.push_back(false_alarm(ring.lab().plan(), genuine, &guess));
    }
    return packets;
}

std::uint64_t turned_away(RingLab& ring) {
    std::uint64_t sum = 0;
    for (const NodeId node : ring.lab().plan().nodes.ids()) {
        const test::AgentView view = ring.ask(node);
        for (const char* cause : {"unauthenticated", "unknown_key", "forged", "replayed", "unproven"}) {
            sum += view.counters.at(fmt::format("dropped_{}", cause));
        }
    }
    return sum;
}

long resident_kib(RingLab& ring) {
    long sum = 0;
    for (const NodeId node : ring.lab().plan().nodes.ids()) {
        long pages = 0;
        std::ifstream(fmt::format("/proc/{}/statm", *ring.lab().process_of(node))) >> pages >> pages;
        sum += pages * sysconf(_SC_PAGESIZE) / 1024;
    }
    return sum;
}

double cpu_seconds(RingLab& ring, NodeId node) {
    clockid_t clock{};
    timespec used{};
    REQUIRE(clock_getcpuclockid(*ring.lab().process_of(node), &clock) == 0);
    clock_gettime(clock, &used);
    return static_cast<double>(used.tv_sec) + static_cast<double>(used.tv_nsec) / 1e9;
}

/// From the first receiver's going dark to the last one's being lit.
double time_a_cut_ms(RingLab& ring) {
    ring.cut();
    const std::vector<plant::Observation>& seen = ring.referee().observations();
    for (const plant::Observation& observation : seen)
        CHECK(observation.sight != plant::Sight::foreign_light);
    return std::chrono::duration<double, std::milli>(seen.back().at - seen.front().at).count();
}

/// Sends `packets` over and over, at a steady rate, for as long as it lives.
class Flood {
public:
    Flood(const Impostor& impostor, const std::vector<CapturedPacket>& packets, std::uint64_t per_second)
        : thread_(
              [&, per_second](const std::stop_token& stop) { run(impostor, packets, per_second, stop); }) {}

    std::uint64_t sent() const { return sent_; }

    /// So that it keeps its rate on a busy machine, where the system allows it.
    void run_in_real_time() {
        const sched_param lowest{.sched_priority = 1};
        pthread_setschedparam(thread_.native_handle(), SCHED_FIFO, &lowest);
    }

private:
    void run(const Impostor& impostor, const std::vector<CapturedPacket>& packets, std::uint64_t per_second,
             const std::stop_token& stop) {
        const Instant start = hal::monotonic_now();
        while (!stop.stop_requested()) {
            const std::uint64_t due = (hal::monotonic_now() - start) * per_second / 1s;
            for (; sent_ < due && !stop.stop_requested(); ++sent_)
                impostor.send(packets[sent_ % packets.size()]);
            std::this_thread::sleep_for(200us);
        }
    }

    std::atomic<std::uint64_t> sent_ = 0;
    std::jthread thread_;
};

}  // namespace

TEST_CASE("forged, replayed, truncated and oversized packets move no mirror") {
    RingLab ring;
    ring.cut();
    ring.repair();
    const std::vector<CapturedPacket> packets = arsenal(ring, 65'507);
    // With every memory of the cut gone, its FaultNotify would be news again.
    if (GENERATE(false, true)) {
        for (const NodeId node : ring.lab().plan().nodes.ids())
            ring.lab().act(scenario::AgentPower{node, false});
        for (const NodeId node : ring.lab().plan().nodes.ids())
            ring.lab().act(scenario::AgentPower{node, true});
        REQUIRE(ring.lab().settle(test::patience));
    }
    ring.referee().forget();
    const std::uint64_t records = ring.total("records_new");
    const std::uint64_t lost = ring.total("channels_lost");

    // In small lots, so that no socket overflows and each one is seen to be turned away.
    const Impostor impostor(ring.lab());
    std::uint64_t expected = turned_away(ring);
    for (std::size_t i = 0; i < packets.size(); ++i) {
        REQUIRE(impostor.send(packets[i]));
        ++expected;
        if (i % 15 == 14 || i + 1 == packets.size())
            ring.await([&] { return turned_away(ring) >= expected; });
    }

    REQUIRE(ring.lab().settle(test::patience));
    CHECK(ring.referee().moves().empty());
    CHECK(ring.referee().observations().empty());
    CHECK(ring.total("records_new") == records);
    CHECK(ring.total("channels_lost") == lost);

    // The same forgery does move mirrors if it has the key.
    const lmp::Key key = agent::load_key_file(ring.lab().paths().keys()).front();
    ring.lab().run_until(ring.lab().now() + 100ms);
    impostor.send(false_alarm(ring.lab().plan(), ring.packets().back(), &key));
    ring.await([&] { return !ring.referee().moves().empty(); });
}

TEST_CASE("a cut is restored while hostile packets pour in") {
    RingLab ring;
    const std::vector<CapturedPacket> packets = arsenal(ring, 1400);
    const Impostor impostor(ring.lab());
    const Flood flood(impostor, packets, 5000);
    ring.await([&] { return turned_away(ring) > 500; });

    CHECK(ring.total("channels_lost") == 0);
    time_a_cut_ms(ring);
    CHECK(ring.referee().all_lit());
}

TEST_CASE("the key of a running lab is changed with no channel lost") {
    RingLab ring;
    const std::string file = ring.lab().paths().keys();
    const std::vector<test::CommandLine> steps{
        {"keys", "add", file}, {"keys", "use", file, "2"}, {"keys", "remove", file, "1"}};

    for (const test::CommandLine& step : steps) {
        REQUIRE(test::run_relight(step).status == 0);
        const std::string taken = agent::describe(agent::load_key_file(file));
        for (const NodeId node : ring.lab().plan().nodes.ids()) {
            kill(*ring.lab().process_of(node), SIGHUP);
            ring.await([&] {
                return model::read_file(ring.lab().paths().log(node)).find(taken) != std::string::npos;
            });
        }
        ring.lab().run_until(ring.lab().now() + 60ms);
    }

    CHECK(ring.total("channels_lost") == 0);
    CHECK(ring.total("dropped_unknown_key") == 0);
    ring.cut();
    CHECK(lmp::Trailer::find(ring.packets().back().bytes)->key == 2);
}

// A measurement, and so not run unless it is named: build/tests/wire '[flood]'
TEST_CASE("50,000 hostile packets a second for 10 s, all at one end of the link that is then cut",
          "[.flood]") {
    RingLab ring("", true);
    const double calm_ms = time_a_cut_ms(ring);
    ring.repair();
    std::vector<CapturedPacket> packets = arsenal(ring, 9000);
    std::erase_if(packets, [](const CapturedPacket& packet) { return packet.to != NodeId(0); });
    const std::uint64_t lost_before = ring.total("channels_lost");
    const std::uint64_t away_before = turned_away(ring);
    const long memory_before = resident_kib(ring);
    ring.referee().forget();

    const Impostor impostor(ring.lab());
    Flood flood(impostor, packets, 50'000);
    flood.run_in_real_time();
    ring.lab().run_until(ring.lab().now() + 10s);
    CHECK(flood.sent() > 495'000);
    fmt::print("sent {}, turned away {}; memory of 4 agents {} KiB before, {} KiB after\n", flood.sent(),
               turned_away(ring) - away_before, memory_before, resident_kib(ring));
    fmt::print("the agent has used {:.1f} s of CPU, {} SCHED_FIFO\n", cpu_seconds(ring, NodeId(0)),
               ring.lab().is_real_time() ? "under" : "without");
    CHECK(ring.total("channels_lost") == lost_before);
    CHECK(ring.referee().moves().empty());

    fmt::print("dark for {:.1f} ms in the flood, and {:.1f} ms without it\n", time_a_cut_ms(ring), calm_ms);
}
