// Our packets, as others read them; and others' captures, as `relight decode` reads them.
#include <fmt/format.h>
#include <pcap/pcap.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "lmp/authenticator.h"
#include "lmp/objects.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/process.h"
#include "tests/wire/ring_lab.h"

using namespace relight;
using lmp::MessageType;
using test::contains;
using test::run_relight;

namespace {

using Bytes = std::vector<std::uint8_t>;

const std::string dissector = "lua_script:tools/capture/relight.lua";

struct Recording {
    test::ScratchFolder folder;
    std::string file = folder.path() / "lab.pcap";
    std::vector<test::CapturedPacket> packets;

    Recording() {
        test::RingLab ring;
        ring.cut();
        ring.restart(NodeId(2));
        ring.repair();
        ring.lab().act(plant::Impairment(plant::FibreDamage{.link = LinkId(0), .channel = 1}));
        ring.await([&] { return ring.ask(NodeId(2)).faults > 0; });

        packets = ring.packets();
        std::filesystem::copy_file(ring.capture_file(), file);
    }
};

/// A start, a cut, a restart, a repair and the failure of one channel.
const Recording& recording() {
    static const Recording made;
    return made;
}

std::size_t count_in(const std::string& text, const std::string& part) {
    std::size_t count = 0;
    for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
    return count;
}

bool has(const std::string& program) {
    if (!test::installed(program)) test::skip(program + " is not installed");
    return test::installed(program);
}

/// A line for each packet, with these fields.
std::vector<std::string> tshark(const std::string& file, test::CommandLine options,
                                const test::CommandLine& fields) {
    options.insert(options.begin(), {"tshark", "-n", "-r", file, "-T", "fields", "-E", "separator=|"});
    for (const std::string& field : fields) options.insert(options.end(), {"-e", field});
    const test::Finished finished = test::run(options);
    INFO(finished.errors);
    REQUIRE(finished.status == 0);

    std::vector<std::string> lines;
    std::istringstream output(finished.output);
    for (std::string line; std::getline(output, line);) lines.push_back(line);
    return lines;
}

/// One value of each record of a message, as tshark joins them.
template <typename Value>
std::string of_records(const lmp::Message& message, const Value& value) {
    std::vector<std::uint64_t> values;
    for (const lmp::Object object : message) {
        if (object.type == lmp::object::record)
            values.push_back(value(lmp::RecordBody::read(lmp::Reader(object.body)).record));
    }
    return fmt::format("{}", fmt::join(values, ","));
}

Bytes operator+(Bytes left, const Bytes& right) {
    left.insert(left.end(), right.begin(), right.end());
    return left;
}

std::string write_capture(const test::ScratchFolder& folder, int link_type,
                          const std::vector<Bytes>& frames) {
    std::string path = folder.path() / "made.pcap";
    pcap_t* handle = pcap_open_dead(link_type, 65535);
    pcap_dumper_t* file = pcap_dump_open(handle, path.c_str());
    for (const Bytes& frame : frames) {
        const auto size = static_cast<std::uint32_t>(frame.size());
        const pcap_pkthdr header{{}, size, size};
        pcap_dump(reinterpret_cast<u_char*>(file), &header, frame.data());
    }
    pcap_dump_close(file);
    pcap_close(handle);
    return path;
}

const Bytes udp_header{2, 189, 2, 189, 0, 24, 0, 0};
const Bytes acknowledgement{0x10, 0, 0, 245, 0, 16, 0, 0, 2, 5, 0, 8, 0, 0, 0, 42};

Bytes ipv4(const Bytes& payload, std::uint8_t flags = 0, std::uint8_t offset = 0) {
    const auto length = static_cast<std::uint8_t>(20 + payload.size());
    return Bytes{0x45, 0, 0, length, 0, 9, flags, offset, 64, 17, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2} + payload;
}

Bytes ipv6(const Bytes& payload, std::uint8_t next = 17) {
    const Bytes prefix = Bytes{0x20, 0x01, 0x0d, 0xb8} + Bytes(11);
    const auto length = static_cast<std::uint8_t>(payload.size());
    return Bytes{0x60, 0, 0, 0, 0, length, next, 64} + prefix + Bytes{1} + prefix + Bytes{2} + payload;
}

}  // namespace

TEST_CASE("the recording has every message that two agents who agree send") {
    std::set<int> types;
    for (const test::CapturedPacket& packet : recording().packets) types.insert(packet.bytes.at(3));
    CHECK(types == std::set{1, 2, 4, 14, 15, 17, 18, 19, 20, 244, 245, 246, 247, 248, 249, 250});
}

TEST_CASE("tcpdump decodes every object of a lab's packets, with no complaint") {
    if (!has("tcpdump")) return;
    const test::Finished finished =
        test::run({"tcpdump", "-n", "-v", "-r", "-"}, {.input = model::read_file(recording().file)});
    REQUIRE(finished.status == 0);

    std::size_t objects = 0;
    for (const test::CapturedPacket& packet : recording().packets) {
        for ([[maybe_unused]] const lmp::Object object : lmp::Message(packet.bytes)) ++objects;
    }
    CHECK(count_in(finished.output, "LMPv1, msg-type") == recording().packets.size());
    CHECK(count_in(finished.output, "Class-Type") == objects);
    for (const char* complaint :
         {"[|", "invalid", "too short", "too long", "bad ", "not correct", "not a multiple"}) {
        CHECK(count_in(model::lower_case(finished.output), complaint) == 0);
    }
}

TEST_CASE("tshark decodes a lab's standard messages, with no complaint") {
    if (!has("tshark")) return;
    const auto lines =
        tshark(recording().file, {}, {"lmp.msg", "lmp.object_class", "_ws.expert", "_ws.malformed"});
    REQUIRE(lines.size() == recording().packets.size());

    for (std::size_t i = 0; i < lines.size(); ++i) {
        const lmp::Message message(recording().packets[i].bytes);
        if (message.type() >= MessageType::fault_notify) continue;
        std::vector<int> classes;
        for (const lmp::Object object : message)
            classes.push_back(static_cast<int>(object.type.object_class));
        REQUIRE(lines[i] ==
                fmt::format("{}|{}||", static_cast<int>(message.type()), fmt::join(classes, ",")));
    }
}

TEST_CASE("with our dissector tshark decodes all of a lab's messages") {
    if (!has("tshark")) return;
    const auto lines =
        tshark(recording().file, {"-X", dissector},
               {"lmp.msg", "relight.type", "relight.record.id", "relight.record.condition",
                "relight.record.clock", "relight.authentication.number", "_ws.expert", "_ws.malformed"});
    REQUIRE(lines.size() == recording().packets.size());

    for (std::size_t i = 0; i < lines.size(); ++i) {
        const Bytes& bytes = recording().packets[i].bytes;
        const lmp::Message message(bytes);
        const std::string type = std::to_string(static_cast<int>(message.type()));
        const std::string ids =
            of_records(message, [](const lmp::Record& record) { return record.subject.id; });
        const std::string conditions = of_records(
            message, [](const lmp::Record& record) { return static_cast<unsigned>(record.condition); });
        const std::string clocks =
            of_records(message, [](const lmp::Record& record) { return record.clock; });
        REQUIRE(lines[i] == fmt::format("{}|{}|{}|{}|{}||",
                                        message.type() < MessageType::fault_notify ? type + "|" : "|" + type,
                                        ids, conditions, clocks, lmp::Trailer::find(bytes)->number));
    }
}

TEST_CASE("our dissector and relight decode show every grant") {
    CHECK_THAT(
        run_relight({"decode", "-v", recording().file}).output,
        contains("GrantStateAck") && contains("MEETING") && contains("1 (grant)") && contains("5 (in use)"));
    if (!has("tshark")) return;

    const auto lines =
        tshark(recording().file, {"-X", dissector}, {"relight.grant.channel", "relight.grant.word"});
    for (std::size_t i = 0; i < lines.size(); ++i) {
        const std::optional<lmp::Object> entries =
            lmp::Message(recording().packets[i].bytes).find(lmp::object::grants);
        std::vector<unsigned> channels;
        std::vector<unsigned> words;
        for (lmp::Reader in(entries ? entries->body : lmp::Packet()); in.remaining() > 0;) {
            const lmp::GrantEntry entry = lmp::GrantEntry::read(in);
            channels.push_back(entry.channel);
            words.push_back(static_cast<unsigned>(entry.word));
        }
        REQUIRE(lines[i] == fmt::format("{}|{}", fmt::join(channels, ","), fmt::join(words, ",")));
    }
}

TEST_CASE("our dissector and relight decode both mark a broken message, and go on") {
    const test::ScratchFolder folder;
    Bytes endless = acknowledgement;
    endless[11] = 0;
    Bytes too_long = acknowledgement;
    too_long[5] = 200;
    const std::string file = write_capture(
        folder, DLT_RAW,
        {ipv4(udp_header + endless), ipv4(udp_header + too_long), ipv4(udp_header + acknowledgement)});

    CHECK_THAT(run_relight({"decode", file}).output,
               contains("malformed: an object's length") && contains("malformed: the datagram ends") &&
                   contains("FaultNotifyAck for 42") && contains("3 LMP messages in 3 frames, 2 malformed"));
    if (!has("tshark")) return;
    CHECK(tshark(file, {"-X", dissector, "-Y", "relight.malformed"}, {"frame.number"}) ==
          test::CommandLine{"1", "2"});
}

TEST_CASE("relight decode tells the story of a lab's capture") {
    const std::string text = run_relight({"decode", recording().file, "--no-hellos"}).output;
    CHECK_THAT(text,
               contains("[0.0.0.1: link 1 failed]") && contains("channel 1/1 failed]") && !contains("Hello"));
    CHECK_THAT(text, contains(fmt::format("{0} LMP messages in {0} frames, 0 malformed",
                                          recording().packets.size())));

    CHECK_THAT(run_relight({"decode", recording().file, "-v"}).output,
               contains("RECORD: origin 0.0.0.1, kind 1 (link), id 1, channel 0, condition 3 (failed)"));
    const std::string json = run_relight({"decode", recording().file, "--json"}).output;
    CHECK(count_in(json, "\"authentication\"") == recording().packets.size());
}

TEST_CASE("relight decode finds LMP under each framing, and puts fragments together") {
    const Bytes udp = udp_header + acknowledgement;
    const auto [link_type, frames] = GENERATE_REF(table<int, std::vector<Bytes>>({
        {DLT_EN10MB, {Bytes(12) + Bytes{0x81, 0, 0, 5, 0x08, 0} + ipv4(udp) + Bytes(6)}},
        {DLT_EN10MB, {Bytes(12) + Bytes{0x08, 0x06} + ipv4(udp), Bytes(12) + Bytes{0x86, 0xdd} + ipv6(udp)}},
        {DLT_LINUX_SLL, {Bytes(14) + Bytes{0x08, 0} + ipv4(udp)}},
        {DLT_LINUX_SLL2, {Bytes{0x08, 0} + Bytes(18) + ipv4(udp)}},
        {DLT_NULL, {Bytes{2, 0, 0, 0} + ipv4(udp)}},
        {DLT_RAW, {ipv4(acknowledgement, 0, 1), ipv4(udp_header, 0x20)}},
        {DLT_RAW,
         {ipv6(Bytes{17, 0, 0, 1, 0, 0, 0, 7} + udp_header, 44),
          ipv6(Bytes{17, 0, 0, 8, 0, 0, 0, 7} + acknowledgement, 44)}},
    }));
    const test::ScratchFolder folder;

    CHECK_THAT(
        run_relight({"decode", write_capture(folder, link_type, frames)}).output,
        contains("2:701  FaultNotifyAck for 42\n1 LMP") || contains("2]:701  FaultNotifyAck for 42\n1 LMP"));
}

TEST_CASE("relight decode bears frames that are cut short anywhere") {
    std::vector<Bytes> frames;
    for (const Bytes& whole : {ipv4(udp_header + acknowledgement), ipv6(udp_header + acknowledgement)}) {
        for (std::size_t size = 1; size < whole.size(); ++size)
            frames.emplace_back(whole.begin(), whole.begin() + size);
    }
    const test::ScratchFolder folder;

    CHECK_THAT(run_relight({"decode", write_capture(folder, DLT_RAW, frames)}).output,
               contains(fmt::format("32 LMP messages in {} frames, 32 malformed", frames.size())));
}

TEST_CASE("relight decode says what is wrong with a file") {
    const test::ScratchFolder folder;
    const auto refusal = [](const std::string& file) {
        const test::Finished finished = run_relight({"decode", file});
        CHECK(finished.status == 2);
        return finished.errors;
    };

    CHECK_THAT(refusal(folder.path() / "absent"), contains("absent: cannot read"));
    CHECK_THAT(refusal(folder.write("text", "this is no capture at all")),
               contains("not a pcap or pcapng file"));
    CHECK_THAT(refusal(write_capture(folder, DLT_IEEE802_11, {})), contains("link type 105"));

    const std::string file = write_capture(folder, DLT_RAW, {ipv4(udp_header + acknowledgement)});
    std::filesystem::resize_file(file, std::filesystem::file_size(file) - 1);
    CHECK_THAT(refusal(file), contains("frame 1: truncated"));
}

TEST_CASE("relight decode finds LMP on another port, unless it is told the port") {
    const auto capture = test::public_data("lmp/tcpdump-lmp.pcap");
    if (!capture) return;

    CHECK_THAT(run_relight({"decode", *capture}).output,
               contains("18 LMP messages in 18 frames, 0 malformed"));
    CHECK(run_relight({"decode", *capture, "--port", "701"}).output ==
          "0 LMP messages in 18 frames, 0 malformed\n");
}
