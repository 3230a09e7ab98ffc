// `make test-ospf`. No file here ends in _test.cpp, so `make test` needs neither FRR nor root.
#include <fmt/format.h>

#include <csignal>
#include <deque>
#include <nlohmann/json.hpp>
#include <thread>

#include "model/network_file.h"
#include "model/text_file.h"
#include "tests/frr/router.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"

namespace relight::test {
namespace {

using nlohmann::json;

//   A --- B --- C        A-D is virtual, and excludes a bypass from D to F. The far end is F.
//   |     |     |
//   D --- E --- F
constexpr const char* topology = R"(
    format_version: 1
    name: "ladder"
    node { name: "A" latitude: 48.85 longitude: 2.35 }
    node { name: "B" converts: true }
    node { name: "C" }
    node { name: "D" }
    node { name: "E" }
    node { name: "F" }
    srlg { name: "4711" type: SEGMENT probability: 0.25 }
    link { a: "A" b: "B" km: 100.125 channels: 8 srlg: "4711" }
    link { a: "B" b: "C" km: 110 channels: 8 srlg: "4711" }
    link { a: "A" b: "D" km: 120 channels: 8 melg: "regenerator" }
    link { name: "Größe" a: "E" b: "B" km: 130 channels: 8 }
    link { a: "C" b: "F" km: 140 channels: 8 }
    link { a: "D" b: "E" km: 150 channels: 8 }
    link { a: "E" b: "F" km: 160 channels: 8 }
    link { name: "bypass" a: "D" b: "F" km: 900 channels: 8 melg: "regenerator" }
)";
constexpr const char* traffic = R"(
    timing { wait_to_restore: "1 s" }
    lightpath { name: "north" from: "A" to: "B" }
)";

/// For a condition that starts a process each time that it is tried.
bool soon(const std::function<bool()>& condition) {
    return eventually([&] {
        if (condition()) return true;
        std::this_thread::sleep_for(100ms);
        return false;
    });
}

/// A lab of real agents, and beside each a router and an advertiser.
class Testbed {
public:
    Testbed() : network(model::parse_network(topology, "ladder")) {
        for (const NodeId node : network.nodes.ids()) routers_.emplace_back(node.index + 1);
        for (const LinkId id : network.links.ids()) {
            const model::Link& link = network.links[id];
            routers_[link.a.index].connect(routers_[link.b.index], static_cast<int>(id.index));
        }
        for (Router& each : routers_) {
            each.start_zebra();
            each.start_ospfd();
            each.configure();
        }
        start_lab(network);
    }

    /// In place of the one that is running. Its node files take the place of that one's.
    void start_lab(const model::Network& planned) {
        const std::string file = scratch.write("ladder.txtpb", model::to_text(planned) + traffic);
        lab_.emplace(CommandLine{program("relight"), "lab", file, "--json", "--no-real-time"});
        REQUIRE(soon([&] { return json::accept(lab_->output()) || !lab_->running(); }));
        INFO(lab_->errors());
        REQUIRE(lab_->running());

        const json directory = json::parse(lab_->output());
        lab_id_ = directory["lab"];
        for (const json& agent : directory["agents"])
            model::replace_file(node_file(agent["node"]), model::read_file(agent["node_file"]));
    }

    Router& router(const std::string& node) { return routers_[network.node_named(node).index]; }
    Process& advertiser(const std::string& node) { return *advertisers_.at(node); }
    std::string node_file(const std::string& node) const { return scratch.path() / (node + ".txtpb"); }

    CommandLine te(const std::string& node, CommandLine arguments) {
        arguments.insert(arguments.begin(), {program("relight"), "te"});
        return router(node).inside(arguments);
    }

    void start_advertiser(const std::string& node) {
        advertisers_[node] = std::make_unique<Process>(te(node, {"advertise", "--config", node_file(node)}));
    }

    void inject(CommandLine event) {
        event.insert(event.begin(), {"inject", "--no-wait", "--lab", lab_id_});
        const Finished finished = run_relight(event);
        INFO(finished.errors);
        REQUIRE(finished.status == 0);
    }

    /// Waits until the far end's answer to these arguments is `good`.
    void await(const CommandLine& arguments, const std::function<bool(const std::string&)>& good) {
        Finished last;
        const bool came = soon([&] {
            last = run(te("F", arguments));
            return last.status == 0 && good(last.output);
        });
        std::string logs;
        for (const auto& [node, process] : advertisers_) logs += node + ":\n" + process->errors();
        CAPTURE(last.output, last.errors, logs);
        REQUIRE(came);
    }

    /// A link that is not up would add a comment.
    void await_network(const model::Network& expected) {
        await({"import"}, [&](const std::string& text) { return text == model::to_text(expected); });
    }

    /// Waits until the far end's status of each of these links has these fields.
    void await_status(const json& links) {
        await({"import", "--json"}, [&](const std::string& text) {
            const json heard = json::parse(text);
            json found;
            for (const json& row : heard["status"]) found[row["link"].get<std::string>()] = row;
            json wanted = found;
            wanted.merge_patch(links);
            return wanted == found;
        });
    }

    json route(const std::string& from, const std::string& to) {
        return json::parse(run(te("F", {"route", from, to, "--json"})).output);
    }

    const ScratchFolder scratch;
    const model::Network network;

private:
    std::optional<Process> lab_;
    std::string lab_id_;
    std::deque<Router> routers_;
    std::map<std::string, std::unique_ptr<Process>> advertisers_;
};

void the_far_end_reads_the_network(Testbed& bed) {
    for (const model::Node& node : bed.network.nodes) bed.start_advertiser(node.name);
    bed.await_network(bed.network);
    bed.await_status(
        R"({"A-B": {"paths": 1, "free_channels": 7}, "D-E": {"paths": 0, "shared_channels": 1}})"_json);

    // "north" holds a spare channel on A-D-E-B, which nothing that takes C-F calls on.
    const json routes = bed.route("C", "F");
    CHECK(routes["outcome"] == "DIVERSE");
    CHECK(routes["working"]["links"] == json{"C-F"});
    CHECK(routes["protection"]["links"] == json{"B-C", "Größe", "E-F"});
    CHECK(routes["protection"]["spare"] == json{"new", "shared", "new"});
}

void a_taken_opaque_type_is_refused(Testbed& bed) {
    for (const std::string type : {"1", "250"}) {
        const Finished second =
            run(bed.te("A", {"advertise", "--config", bed.node_file("A"), "--opaque-type", type}));
        CHECK(second.status == 2);
        CHECK_THAT(second.errors, contains("opaque type " + type + " is taken"));
    }
}

void a_cut_and_its_repair_show(Testbed& bed) {
    bed.inject({"cut", "A-B"});
    bed.await_status(R"({"A-B": {"condition": "failed", "free_channels": 0},
                         "A-D": {"committed": true, "paths": 1, "shared_channels": 0},
                         "D-E": {"condition": "up", "paths": 1, "shared_channels": 0}})"_json);
    CHECK(bed.route("A", "B")["working"]["links"] == json{"A-D", "D-E", "Größe"});

    bed.inject({"repair", "A-B"});
    bed.await_network(bed.network);
    bed.await_status(R"({"A-B": {"paths": 1}, "D-E": {"paths": 0, "shared_channels": 1}})"_json);
}

void an_agent_and_an_ospfd_restart(Testbed& bed) {
    bed.inject({"kill", "C"});
    bed.router("A").stop_ospfd(SIGTERM);
    bed.router("A").start_ospfd();
    bed.router("A").configure();
    bed.await_status(R"({"B-C": {"condition": "unknown"}, "C-F": {"condition": "unknown"}})"_json);
    bed.inject({"restart", "C"});
    bed.await_network(bed.network);
}

/// The cut proves that what the far end reads is not left over from before the crash.
void an_ospfd_crashes(Testbed& bed) {
    Router& router = bed.router("B");
    router.stop_ospfd(SIGKILL);
    router.start_ospfd();
    REQUIRE(bed.advertiser("B").says("OSPF runs on no interface yet"));
    router.configure();

    // With C silent, only B can be the one that tells.
    bed.advertiser("C").signal(SIGTERM);
    bed.await_status(R"({"B-C": {"ends_heard": 1, "condition": "unknown"}, "A-B": {"ends_heard": 2}})"_json);
    bed.inject({"cut", "B-C"});
    bed.await_status(R"({"B-C": {"ends_heard": 1, "condition": "failed"}})"_json);

    bed.inject({"repair", "B-C"});
    bed.start_advertiser("C");
    bed.await_network(bed.network);
    CHECK(router.ospfd().running());
}

void the_plan_changes(Testbed& bed) {
    std::string text = topology;
    text.erase(text.find(R"(link { name: "bypass")"));
    text.replace(text.find("km: 110"), 7, "km: 111");
    const model::Network changed = model::parse_network(text, "changed");

    bed.start_lab(changed);
    bed.await_network(changed);
}

/// FRR's own traffic engineering LSAs are written by code that is not ours.
void start_standard_te(Testbed& bed) {
    for (const std::string node : {"E", "F"}) {
        Router& router = bed.router(node);
        router.tell({"interface cable6", "link-params", "enable", "metric 77", "delay 800", "exit", "exit",
                     "router ospf", "mpls-te on", "mpls-te router-address " + router.router_id()});
    }
}

void standard_te_is_read(Testbed& bed) {
    bed.await({"import", "--opaque-type", "1", "--default-km", "1"}, [](const std::string& text) {
        return text.find(R"(a: "198.51.100.5" b: "198.51.100.6" km: 160 )") != std::string::npos &&
               text.find(R"(# link "198.51.100.5-198.51.100.6")") == std::string::npos;
    });
}

TEST_CASE("six real routers carry the network, its faults and its commitments to the far end") {
    Testbed bed;
    const std::string capture = bed.scratch.path() / "heard.pcap";
    // In immediate mode each packet takes a whole snapshot's room. The default sizes would hold only eight.
    Process tcpdump(bed.router("F").inside({"tcpdump", "-Z", "root", "-i", "any", "--immediate-mode", "-s",
                                            "2000", "-B", "32768", "-U", "-w", capture, "ip proto 89"}));
    REQUIRE(tcpdump.says("listening on"));
    start_standard_te(bed);

    the_far_end_reads_the_network(bed);
    a_taken_opaque_type_is_refused(bed);
    a_cut_and_its_repair_show(bed);
    an_agent_and_an_ospfd_restart(bed);
    an_ospfd_crashes(bed);
    the_plan_changes(bed);
    standard_te_is_read(bed);

    // The capture has every version of every LSA, and the withdrawals.
    bed.await({"import", "--pcap", capture},
              [&](const std::string& text) { return text == run(bed.te("F", {"import"})).output; });
    tcpdump.signal(SIGTERM);
    tcpdump.wait();
    CHECK_THAT(tcpdump.errors(), contains("\n0 packets dropped by kernel"));
}

}  // namespace
}  // namespace relight::test
