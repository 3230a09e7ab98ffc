#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tests/ospf/fixtures.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"
#include "tests/support/process.h"
#include "tools/ospf/capture.h"

namespace relight::test {
namespace {

using nlohmann::json;

const std::string pair_of_links = R"(
    format_version: 1
    node { name: "A" router_id: "192.0.2.1" }
    node { name: "B" router_id: "192.0.2.2" }
    link { name: "main" a: "A" b: "B" km: 300 channels: 8 srlg: "4711" id: 17 }
    link { name: "spare" a: "A" b: "B" km: 400 channels: 8 melg: "laser" id: 18 }
    lightpath { name: "x" from: "A" to: "B" }
)";

/// The path of the capture.
std::string exported(const ScratchFolder& scratch, const std::string& net, CommandLine options = {}) {
    std::string capture = scratch.path() / "lsas.pcap";
    options.insert(options.begin(), {"te", "export", net, "-o", capture});
    const Finished finished = run_relight(options);
    INFO(finished.errors);
    REQUIRE(finished.status == 0);
    CHECK_THAT(finished.errors, !contains("too much to say"));
    return capture;
}

TEST_CASE("tshark decodes the standard sub-TLVs of an LSA that we write with opaque type 1") {
    if (!installed("tshark")) return skip("tshark is not installed");
    const ScratchFolder scratch;
    const std::string capture =
        exported(scratch, scratch.write("net.txtpb", pair_of_links),
                 {"--opaque-type", "1", "--srlg-form", "plain", "--gbit-s", "0.008", "--area", "7"});

    const std::string all = run({"tshark", "-r", capture, "-V", "-o", "ip.check_checksum:TRUE"}).output;
    CHECK_THAT(all, !contains("Malformed") && !contains("incorrect") && !contains("Expert Info"));

    const std::string first = all.substr(0, all.find("Frame 2:"));
    for (const char* const line :
         {"Area ID: 0.0.0.7", "Opaque Type: Traffic Engineering LSA (1)", "Advertising Router: 192.0.2.1",
          "Link Type: Point-to-point (1)", "Link ID: 192.0.2.2", "Traffic Engineering Metric: 300000",
          "Maximum Bandwidth: 8000000 bytes/s", "Maximum Reservable Bandwidth: 8000000 bytes/s",
          "Pri (or TE-Class) 7: 7000000 bytes/s", "Local Interface Index: 17", "Remote Interface Index: 17",
          "Protection Capability: Unprotected", "Lambda-Switch Capable (LSC)", "Encoding: Lambda (photonic)",
          "Pri 0: 1000000 bytes/s", "Shared Risk Link Group: 4711", "Unidirectional Link Delay: 1500 usec"}) {
        CHECK_THAT(first, contains(line));
    }
}

TEST_CASE("import and route read a capture, as text and as JSON") {
    const ScratchFolder scratch;
    const CommandLine dialect{"--opaque-type", "200",       "--sub-tlv",
                              "melg=32777",    "--sub-tlv", "path-number=10"};
    const std::string capture = exported(scratch, scratch.write("net.txtpb", pair_of_links), dialect);
    const auto te = [&](CommandLine arguments) {
        arguments.insert(arguments.begin(), "te");
        arguments.insert(arguments.end(), {"--pcap", capture});
        arguments.insert(arguments.end(), dialect.begin(), dialect.end());
        return run_relight(arguments);
    };

    const std::string file = scratch.path() / "heard.txtpb";
    CHECK_THAT(te({"import", "-o", file}).output, contains("2 nodes, 2 links"));
    CHECK(run_relight({"plan", file, "--demands", "all-pairs"}).status == 0);
    CHECK(json::parse(te({"import", "--json"}).output)["status"][1] == R"({"link": "spare", "condition": "up",
        "ends_heard": 2, "paths": 0, "channels_grow": false, "free_channels": 7, "shared_channels": 1,
        "committed": false})"_json);

    CHECK(json::parse(te({"route", "A", "192.0.2.2", "--json"}).output) == R"({"from": "A", "to": "B",
        "outcome": "DIVERSE", "reach_checked": false, "wavelength_checked": false,
        "working": {"nodes": ["A", "B"], "links": ["main"], "length_km": 300},
        "protection": {"nodes": ["A", "B"], "links": ["spare"], "length_km": 400, "spare": ["new"],
                       "shared_risks": [], "joint_probability": 0}})"_json);
    CHECK_THAT(te({"route", "B", "A"}).output,
               contains("DIVERSE: protection takes 1 new channel and shares 0."));

    CHECK_THAT(te({"route", "A", "A"}).errors, contains("two different nodes"));
    CHECK_THAT(te({"route", "A", "C"}).errors, contains("\"C\""));
    CHECK_THAT(te({"route", "A", "B", "--priority", "8"}).errors, contains("from 0 to 7"));
    CHECK_THAT(te({"import", "-o", capture}).errors, contains("is the capture"));
}

TEST_CASE("te says what is wrong with its input") {
    const ScratchFolder scratch;
    const std::string text = scratch.write("net.txtpb", pair_of_links);
    const auto refusal = [](CommandLine arguments) {
        arguments.insert(arguments.begin(), "te");
        const Finished finished = run_relight(arguments);
        CHECK(finished.status == 2);
        return finished.errors;
    };

    CHECK_THAT(refusal({}), contains("advertise, import, route and export"));
    CHECK_THAT(refusal({"import", "--pcap", text}), contains("not a pcap or pcapng file"));
    CHECK_THAT(refusal({"import", "--pcap", scratch.write("none.pcap", ospf::capture_of({}))}),
               contains("no link is advertised"));
    CHECK_THAT(refusal({"import", "--ospfd", "::1"}), contains("must be an IPv4 address"));
    CHECK_THAT(refusal({"import", "--pcap", text, "--opaque-type", "256"}), contains("from 1 to 255"));
    CHECK_THAT(refusal({"export", text, "-o", text + ".pcap", "--area", "backbone"}),
               contains("a number or a dotted quad"));
    CHECK_THAT(refusal({"advertise", "--config", text + ".absent"}), contains("net.txtpb.absent"));
}

constexpr std::size_t pcap_header = 24;
constexpr std::size_t frame_header = 16;

/// The IP packet that carries an LSA.
ospf::Bytes packet_with(const ospf::Lsa& lsa) {
    const std::string file = ospf::capture_of({lsa});
    return {file.begin() + pcap_header + frame_header, file.end()};
}

ospf::Bytes fragment_of(const ospf::Bytes& packet, std::size_t offset, std::size_t size) {
    const ospf::Packet payload = ospf::Reader(ospf::Packet(packet).subspan(20 + offset)).bytes(size);
    const bool more = 20 + offset + size < packet.size();
    ospf::Writer out;
    out.u16(0x4500).u16(20 + payload.size()).u16(1).u16((more ? 0x2000 : 0) | offset / 8);
    return out.append(ospf::Packet(packet).subspan(8, 12)).append(payload).bytes();
}

TEST_CASE("a capture may have VLAN tags, fragments in any order, and bad packets") {
    const std::vector<ospf::Lsa> lsas = Advertised(ring_of(3, 10)).lsas();
    ospf::Bytes spoiled = packet_with(lsas[2]);
    spoiled.back() ^= 1;

    ospf::Writer file;
    file.append(bytes_of("a1b2c3d4 0002 0004 00000000 00000000 0000ffff 00000001"));
    for (const ospf::Bytes& packet : {packet_with(lsas[0]), fragment_of(packet_with(lsas[1]), 80, 1400),
                                      fragment_of(packet_with(lsas[1]), 0, 80), spoiled,
                                      fragment_of(packet_with(lsas[3]), 80, 1400), bytes_of("45")}) {
        file.u64(0).u32(18 + packet.size()).u32(18 + packet.size());
        file.append(bytes_of("01005e000005 020000000001 8100 0007 0800")).append(packet);
    }

    const ScratchFolder scratch;
    std::string warning;
    const std::vector<ospf::Lsa> heard = ospf::read_captured_lsas(
        scratch.write("x.pcap", std::string(file.bytes().begin(), file.bytes().end())),
        [&](const std::string& text) { warning = text; });
    REQUIRE(heard.size() == 2);
    CHECK(heard[0].body == lsas[0].body);
    CHECK(heard[1].body == lsas[1].body);
    CHECK_THAT(warning, contains("frame 4: LSA 250.0.0.1 of router 0.0.0.2 has a wrong checksum; 1 more"));
}

TEST_CASE("of a pcapng file with unlike interfaces, or one that is cut short, what can be read is") {
    const std::vector<ospf::Lsa> lsas = Advertised(ring_of(3, 10)).lsas();
    const auto block = [](std::uint32_t type, ospf::Bytes body) {
        body.resize((body.size() + 3) / 4 * 4);
        return ospf::Writer().u32(type).u32(12 + body.size()).append(body).u32(12 + body.size()).bytes();
    };
    const auto frame = [&](std::uint32_t interface, const std::string& header, std::size_t lsa) {
        const ospf::Bytes bytes =
            ospf::Writer().append(bytes_of(header)).append(packet_with(lsas[lsa])).bytes();
        return block(
            6,
            ospf::Writer().u32(interface).u64(0).u32(bytes.size()).u32(bytes.size()).append(bytes).bytes());
    };

    // Ethernet, raw IP and Bluetooth, each with a snapshot length of its own.
    ospf::Writer file;
    file.append(block(0x0a0d'0d0a, bytes_of("1a2b3c4d 0001 0000 ffffffffffffffff")));
    for (const char* interface : {"0001 0000 0000ffff", "0065 0000 00040000", "00c9 0000 00000100"})
        file.append(block(1, bytes_of(interface)));
    file.append(frame(0, "01005e000005 020000000001 0800", 1))
        .append(frame(1, "", 2))
        .append(frame(2, "", 3));
    file.append(frame(1, "", 4));

    const ScratchFolder scratch;
    std::string warnings;
    const std::vector<ospf::Lsa> heard = ospf::read_captured_lsas(
        scratch.write("x.pcapng", std::string(file.bytes().begin(), file.bytes().end() - 9)),
        [&](const std::string& text) { warnings += text; });
    CHECK(heard.size() == 2);
    CHECK_THAT(warnings,
               contains("only 3 frames could be read: truncated") && contains("left out 1 frame of"));
}

TEST_CASE("germany50 with its demands fits its LSAs, and comes back whole") {
    const auto network = public_data("topohub/germany50.json");
    if (!network) return;
    const ScratchFolder scratch;

    const json heard =
        json::parse(run_relight({"te", "import", "--json", "--pcap", exported(scratch, *network)}).output);
    const json original = json::parse(run_relight({"import", *network, "--json"}).output);
    CHECK(heard["links"].size() == 88);
    CHECK(heard["nodes"] == original["nodes"]);
    CHECK(heard["links"] == original["links"]);
}

}  // namespace
}  // namespace relight::test
