#include "tests/wire/ring_lab.h"

#include "tests/support/networks.h"
#include "tests/support/process.h"
#include "tools/capture/udp_capture.h"

namespace relight::test {
namespace {

std::shared_ptr<const model::Network> ring_plan(const std::string& timing) {
    return std::make_shared<const model::Network>(plan_of(
        "timing { " + timing + R"( clear_after: "10 ms" wait_to_restore: "10 ms" })" + ring_of(4, 100) + R"(
        lightpath { name: "north" from: "A" to: "B"
                    working { links: "A-B" channels: 1 }
                    protection { links: ["D-A", "C-D", "B-C"] channels: 2 } })"));
}

}  // namespace

RingLab::RingLab(const std::string& timing, bool real_time)
    : capture_(folder_.path() / "lab.pcap"),
      lab_(ring_plan(timing), {.real_time = real_time, .capture = &capture_}) {
    await_calm();
}

void RingLab::await(const std::function<bool()>& condition) {
    const Instant limit = lab_.now() + patience;
    while (!condition()) {
        if (lab_.now() > limit) throw std::runtime_error("the lab never came to what was awaited");
        lab_.run_until(lab_.now() + 2ms);
    }
}

void RingLab::await_calm() {
    await([this] { return lab_.settle(patience) && referee().all_lit(); });
}

void RingLab::cut() {
    move_lightpath(plant::Damage::cut);
}

void RingLab::repair() {
    move_lightpath(plant::Damage::none);
}

void RingLab::move_lightpath(plant::Damage damage) {
    referee().forget();
    lab_.act(plant::Impairment(plant::FibreDamage{LinkId(0), damage}));
    await([this] { return !referee().observations().empty() && referee().all_lit(); });
    await_calm();
}

void RingLab::restart(NodeId node) {
    lab_.act(scenario::AgentPower{node, false});
    lab_.act(scenario::AgentPower{node, true});
    await_calm();
}

std::uint64_t RingLab::total(const std::string& counter) {
    std::uint64_t sum = 0;
    for (const NodeId node : lab_.plan().nodes.ids()) sum += ask(node).counters.at(counter);
    return sum;
}

std::string RingLab::capture_file() {
    capture_.flush();
    return folder_.path() / "lab.pcap";
}

std::vector<CapturedPacket> RingLab::packets() {
    std::map<std::string, NodeId> nodes;
    for (const NodeId node : lab_.plan().nodes.ids()) {
        const std::string address = model::to_string(lab_.address_of(node));
        nodes[address.substr(0, address.find(':'))] = node;
    }

    std::vector<CapturedPacket> found;
    capture::read_capture(capture_file(), [&](const capture::Datagram& datagram) {
        found.push_back({nodes.at(datagram.source.host),
                         nodes.at(datagram.destination.host),
                         {datagram.payload.begin(), datagram.payload.end()}});
    });
    return found;
}

}  // namespace relight::test
