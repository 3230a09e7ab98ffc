#include <cmath>
#include <fstream>

#include "lmp/fields.h"
#include "lmp/fsm.h"
#include "tests/lmp/mesh.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "timing/delays.h"

using namespace relight;
using namespace relight::lmp;
using test::Bytes;

namespace {

Bytes from_hex(std::string digits) {
    std::erase(digits, ' ');
    Bytes bytes;
    for (std::size_t i = 0; i < digits.size(); i += 2)
        bytes.push_back(std::stoi(digits.substr(i, 2), nullptr, 16));
    return bytes;
}

// ---- Reading what `tcpdump -v` printed

struct PrintedObject {
    int object_class = 0;
    int c_type = 0;
    bool negotiable = false;
    std::size_t length = 0;
    std::vector<double> values;
};

struct PrintedMessage {
    std::string name;
    std::size_t length = 0;
    std::vector<PrintedObject> objects;
};

bool has(const std::string& line, std::string_view part) {
    return line.find(part) != std::string::npos;
}

std::string after(const std::string& line, std::string_view mark) {
    return line.substr(line.rfind(mark) + mark.size());
}

/// Without spaces or capitals, so that tcpdump's "Config NACK" is our "ConfigNack".
std::string squeezed(std::string name) {
    std::erase(name, ' ');
    for (char& letter : name) letter = static_cast<char>(std::tolower(letter));
    return name;
}

/// The bits that tcpdump's words stand for, by RFC 4204 section 13.15.
double error_bits(const std::string& line) {
    const std::vector<std::pair<std::string, int>> words{{"Procedure Not supported", 1},
                                                         {"Unwilling", 2},
                                                         {"Unsupported verification transport", 4},
                                                         {"Unacceptable", 1},
                                                         {"Renegotiate", 2},
                                                         {"Invalid TE-LINK", 4},
                                                         {"Invalid DATA-LINK", 8},
                                                         {"Unknown TE-LINK", 16},
                                                         {"Unknown DATA-LINK", 32}};
    int bits = 0;
    for (const auto& [word, bit] : words) bits |= has(line, word) ? bit : 0;
    return bits;
}

std::vector<double> values_on(const std::string& line) {
    if (has(line, "Tx Seq")) return {std::stod(after(line, "Tx Seq:")), std::stod(after(line, "Rx Seq:"))};
    if (has(line, "Subobject")) return {std::stod(after(line, "(")), std::stod(after(line, "Length:"))};
    if (has(line, "Error Code")) return {error_bits(line)};
    if (has(line, "none")) return {0};
    if (line.ends_with("Lambda (photonic)")) return {8};
    return {std::stod(after(line, line.ends_with(")") ? "(" : ":"))};
}

std::vector<PrintedMessage> read_printed(std::istream& in) {
    std::vector<PrintedMessage> messages;
    for (std::string line; std::getline(in, line);) {
        if (!line.starts_with('\t')) continue;
        if (has(line, "msg-type")) {
            const std::string rest = after(line, "msg-type: ");
            messages.push_back(
                {squeezed(rest.substr(0, rest.find(','))), std::stoul(after(line, "length:"))});
        } else if (has(line, "Class-Type")) {
            messages.back().objects.push_back({std::stoi(after(line, "Object (")),
                                               std::stoi(after(line, "(")), has(line, "[negotiable]"),
                                               std::stoul(after(line, "length:"))});
        } else {
            for (const double value : values_on(line)) messages.back().objects.back().values.push_back(value);
        }
    }
    return messages;
}

void compare(const Object& object, const PrintedObject& printed) {
    CHECK(static_cast<int>(object.type.object_class) == printed.object_class);
    CHECK(object.type.c_type == printed.c_type);
    CHECK(object.negotiable == printed.negotiable);
    CHECK(object.body.size() + object_header_size == printed.length);

    const std::vector<Field> fields = fields_of(object);
    REQUIRE(fields.size() == printed.values.size());
    for (std::size_t i = 0; i < fields.size(); ++i) {
        CAPTURE(fields[i].name);
        if (fields[i].name.ends_with("bytes_per_s")) {
            CHECK(std::abs(*fields[i].number * 8e-6 - printed.values[i]) <= 0.001);
        } else {
            CHECK(*fields[i].number == printed.values[i]);
        }
    }
}

template <typename State, typename Event>
std::string row_of(Event event, int states) {
    std::string row;
    for (int state = 0; state < states; ++state) {
        const std::optional<State> next = next_state(static_cast<State>(state), event);
        row += (row.empty() ? "" : " ") + std::string(next ? to_string(*next) : "-");
    }
    return row;
}

}  // namespace

TEST_CASE("every packet of tcpdump's capture decodes to the values that tcpdump printed") {
    const auto folder = test::public_data("lmp");
    if (!folder) return;
    std::ifstream packets(*folder / "tcpdump-lmp.hex");
    std::ifstream verbose(*folder / "tcpdump-lmp-verbose.txt");
    const std::vector<PrintedMessage> printed = read_printed(verbose);
    REQUIRE(printed.size() == 18);

    for (const PrintedMessage& expected : printed) {
        CAPTURE(expected.name);
        std::string digits;
        std::getline(packets, digits);
        const Bytes bytes = from_hex(digits);
        const Message message(bytes);
        REQUIRE(message.flaw() == Flaw::none);
        CHECK(squeezed(name_of(message.type())) == expected.name);
        CHECK(message.length() == expected.length);
        CHECK(message.flags() == 0);

        Writer out;
        out.begin(message.type());
        std::size_t count = 0;
        for (const Object object : message) {
            compare(object, expected.objects.at(count++));
            out.copy(object);
        }
        CHECK(count == expected.objects.size());
        const Packet written = out.finish(0).packet();
        CHECK(Bytes(written.begin(), written.end()) == bytes);
    }
}

TEST_CASE("a FaultNotify is laid out as the manual says") {
    test::Mesh mesh(2, {{0, 1}});
    mesh.bring_up();
    mesh[0]->originate({Subject::Kind::channel, 7, 3}, Condition::failed, mesh.now, 0x1122334455667788);

    Bytes bytes = mesh.log.back().bytes;
    std::fill_n(bytes.begin() + 12, 4, 0);
    CHECK(bytes == from_hex("100000f4 006c0000  01050008 00000000  01fb0008 00000001  01020008 00000001"
                            "05030008 00000007  030d000c 00070003 80000003  01fd000c 00000000 00000abc"
                            "01fc002c 00000001 02030000 00000007 00000003 00000064 00000001"
                            "00000000 00000001 11223344 55667788"));
}

TEST_CASE("a FaultNotify is of a size that the delay tables allow for") {
    constexpr std::size_t udp_over_ipv4 = 28;
    constexpr std::size_t udp_over_ipv6_and_ethernet = 48 + 38;
    test::Mesh mesh(2, {{0, 1}});
    if (GENERATE(false, true)) mesh[0].settings.keys = mesh[1].settings.keys = {Key{1, {7}}};
    mesh.bring_up();

    mesh[0]->originate({GENERATE(Subject::Kind::link, Subject::Kind::neighbour), 1}, Condition::failed,
                       mesh.now);
    CHECK(mesh.log.back().bytes.size() + udp_over_ipv4 >= timing::shortest_notify_bytes);
    CHECK(mesh.log.back().bytes.size() + udp_over_ipv6_and_ethernet <= timing::longest_notify_bytes);
}

TEST_CASE("a flawed message says what its flaw is, and has no objects") {
    const auto [digits, flaw] = GENERATE(table<std::string, Flaw>({
        {"", Flaw::truncated},
        {"10000004 0010", Flaw::truncated},
        {"10000004 00100000 01010008", Flaw::truncated},
        {"20000004 00080000", Flaw::version},
        {"10000004 00040000", Flaw::length},
        {"10000004 000a0000 0101", Flaw::length},
        {"10000004 000c0000 01010000", Flaw::object_length},
        {"10000004 00100000 01630006 00000000", Flaw::object_length},
        {"10000004 00100000 0101000c 00000001", Flaw::object_length},
        {"10000004 00100000 01070008 00000001", Flaw::object_body},
        {"10000011 00100000 030d0008 00000001", Flaw::object_body},
        {"1000000e 001c0000 030c0014 00000000 00000001 00000001 02000000", Flaw::sub_object},
        {"1000000e 001c0000 030c0014 00000000 00000001 00000001 02080000", Flaw::sub_object},
    }));
    CAPTURE(digits);
    const Bytes bytes = from_hex(digits);
    const Message message(bytes);

    CHECK(message.flaw() == flaw);
    CHECK((message.begin() == message.end()));
}

TEST_CASE("reserved bits are ignored, and unknown objects passed over") {
    const Bytes bytes =
        from_hex("1fff0004 0020ffff  01630008 deadbeef  7f010008 00000005  01010008 00000009");
    const Message message(bytes);

    CHECK(message.word(object::local_cc_id) == 9);
    CHECK(message.unknown_objects() == 2);
}

TEST_CASE("IPv6 ids are read") {
    const Bytes bytes = from_hex("10000013 001c0000 04030014 20010db8 00000000 00000000 00000001");
    const Object object = *Message(bytes).begin();

    CHECK(name_of(object.type) == "REMOTE_LINK_ID");
    CHECK(fields_of(object).at(0).text == "2001:db8::1");
}

TEST_CASE("numbers keep their order across a wrap") {
    CHECK(precedes(1, 2));
    CHECK(precedes(UINT32_MAX, 0));
    CHECK(precedes(0x7fff'ffff, 0x8000'0000));
    CHECK_FALSE(precedes(5, 5));
    CHECK_FALSE(precedes(0, UINT32_MAX));
    CHECK(next_hello_sequence(UINT32_MAX) == 2);
}

TEST_CASE("the control channel's state machine is RFC 4204's Figure 3") {
    // By event, from Down, ConfSnd, ConfRcv, Active, Up and GoingDown.
    const std::vector<std::string> figure{
        "ConfSnd - - - - -",                    // 1a
        "ConfRcv - - - - -",                    // 1b
        "Down Down Down Down Down Down",        // 2
        "- Active - - - -",                     // 3
        "- ConfSnd - - - -",                    // 4
        "- - Active Active Active -",           // 5
        "- - ConfRcv ConfRcv ConfRcv -",        // 6
        "- ConfSnd - - - -",                    // 7
        "- Active - - - -",                     // 8a
        "- ConfRcv - - - -",                    // 8b
        "- Down Down GoingDown GoingDown -",    // 9
        "- - - Down Down Down",                 // 10
        "- - - Up Up -",                        // 11
        "- - - ConfSnd ConfSnd -",              // 12a
        "- - - ConfRcv ConfRcv -",              // 12b
        "- - - Active Up -",                    // 13
        "- ConfSnd ConfRcv ConfSnd ConfSnd -",  // 14
        "- ConfSnd - - - -",                    // 15
        "- - - Active Up -",                    // 16
        "- - - - - Down",                       // 17
    };
    for (std::size_t event = 0; event < figure.size(); ++event) {
        CHECK(row_of<ChannelState>(static_cast<ChannelEvent>(event), 6) == figure[event]);
    }
}

TEST_CASE("the TE link's state machine is RFC 4204's Figure 4") {
    // By event, from Down, Init, Up and Degraded.
    const std::vector<std::string> figure{
        "Init - - -",  "- Up Up -",      "Down Init Up -",       "- Up Up -",       "- Init Up -",
        "- Init Up -", "Down Init - Up", "Down Init Degraded -", "- Down Down Down"};
    for (std::size_t event = 0; event < figure.size(); ++event) {
        CHECK(row_of<TeLinkState>(static_cast<TeLinkEvent>(event), 4) == figure[event]);
    }
}
