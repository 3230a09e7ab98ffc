// The expected bytes are worked out from each document's figure. As floats, 1 is 3f800000, 2 is 40000000, 3
// is 40400000, and 4 to 8 are 40800000, 40a00000, 40c00000, 40e00000 and 41000000.
#include <fmt/format.h>

#include <numeric>

#include "tests/ospf/fixtures.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

using ospf::LinkTlv;

constexpr ospf::ByPriority one_to_eight{1, 2, 3, 4, 5, 6, 7, 8};
const std::string one_to_eight_hex =
    "3f800000 40000000 40400000 40800000 40a00000 40c00000 40e00000 41000000";

LinkTlv bare_link() {
    return {.neighbour = RouterId{0xc000'0202}};
}

/// A Link TLV with its two mandatory sub-TLVs, and then these.
ospf::Bytes link_with(const std::string& hex) {
    return bytes_of(fmt::format("0002 {:04x}  0001 0001 01000000  0002 0004 c0000202 {}",
                                16 + bytes_of(hex).size(), hex));
}

void check_layout(const LinkTlv& link, const std::string& hex, const ospf::OpenTypes& types = {}) {
    CHECK(ospf::encode_link(link, types) == link_with(hex));
    CHECK((ospf::decode_link(link_with(hex), types) == link));
}

TEST_CASE("the sub-TLVs of RFC 3630 are byte-exact") {
    LinkTlv link = bare_link();
    link.local_addresses = {0xc000'0201, 0xc000'0205};
    link.remote_addresses = {0xc000'0202};
    link.metric = 1000;
    link.max_bandwidth = 1.25e9;
    link.max_reservable = 2;
    link.unreserved = one_to_eight;
    link.administrative_group = 0x8000'0001;
    check_layout(link,
                 "0003 0008 c0000201 c0000205  0004 0004 c0000202  0005 0004 000003e8  0006 0004 4e9502f9"
                 "0007 0004 40000000  0008 0020" +
                     one_to_eight_hex + "0009 0004 80000001");
}

TEST_CASE("the sub-TLVs of RFC 4203 and RFC 6827 are byte-exact") {
    LinkTlv link = bare_link();
    link.te_routers = {1, 2};
    link.identifiers = {7, 9};
    link.protection = 0x04;
    link.capabilities = {{.max_lsp_bandwidth = one_to_eight},
                         {100, 5, one_to_eight, bytes_of("3f800000 01000000")}};
    link.srlgs = ospf::PlainSrlgs{4711, 0xffff'fffe};
    check_layout(link,
                 "000a 0008 00000001 00000002  000b 0008 00000007 00000009  000e 0004 04000000"
                 "000f 0024 96080000" +
                     one_to_eight_hex + "000f 002c 64050000" + one_to_eight_hex +
                     "3f800000 01000000  0010 0008 00001267 fffffffe");
}

TEST_CASE("the delay of RFC 7471 is byte-exact, and stops at 24 bits") {
    LinkTlv link = bare_link();
    link.delay = {7500us, true};
    check_layout(link, "001b 0004 80001d4c");

    link.delay = {20s};
    CHECK(ospf::encode_link(link, {}) == link_with("001b 0004 00ffffff"));
    CHECK((ospf::decode_link(link_with("001b 0004 7f000005"), {})->delay == ospf::LinkDelay{5us}));
}

TEST_CASE("the typed SRLG list is byte-exact, with the weights of the draft's examples") {
    using model::SrlgType;
    LinkTlv link = bare_link();
    link.srlgs = ospf::TypedSrlgs{{ospf::code_of(SrlgType::trunk), ospf::weight_of(0.99999), 1},
                                  {ospf::code_of(SrlgType::segment), ospf::weight_of(0.00005), 2},
                                  {ospf::code_of(SrlgType::sub_segment), ospf::weight_of(0.25), 3},
                                  {ospf::code_of(SrlgType::fibre), ospf::weight_of(1), 4},
                                  {ospf::code_of(SrlgType::channel), ospf::weight_of(0), 5},
                                  {ospf::code_of(SrlgType::node), 1, 0xdead'beef}};
    // 16,777,047, 839 and 4,194,304.
    check_layout(link,
                 "8000 0030  10ffff57 00000001  20000347 00000002  30400000 00000003"
                 "40ffffff 00000004  50000000 00000005  ff000001 deadbeef");

    for (const double probability : {0.0, 0.00005, 0.01, 0.25, 0.3, 0.99999, 1.0})
        CHECK(ospf::probability_of(ospf::weight_of(probability)) == probability);
    CHECK(ospf::srlg_type_of(0x60) == SrlgType::channel);
    CHECK(ospf::srlg_type_of(0x11) == SrlgType::untyped);
}

TEST_CASE("the MELG sub-TLV is byte-exact, with and without groups") {
    LinkTlv link = bare_link();
    link.melgs = {true, {0x0102'0304'0506'0708, 9}};
    check_layout(link, "8001 0014  0001 0002  0102030405060708 0000000000000009");

    link.melgs = ospf::Melgs{};
    check_layout(link, "8001 0004  0000 0000");
    CHECK_FALSE(ospf::decode_link(link_with("8001 0004  fffe 0000"), {})->melgs->uncommitted);
}

TEST_CASE("the IS-IS form of MELG is byte-exact, and a long list takes several TLVs") {
    ospf::IsisMelgs link{{1, 2, 3, 4, 5, 6}, 7, true, 0xc000'0201, 0xc000'0202, {true, {0x0a0b}}};
    const std::string hex = "fa 1c  010203040506 07 01  c0000201 c0000202  0001 0001  0000000000000a0b";
    CHECK(ospf::encode_isis_melgs(link, 250) == bytes_of(hex));
    CHECK((ospf::decode_isis_melgs(bytes_of("89 02 6162" + hex), 250) == std::vector{link}));

    link.melgs.ids.resize(30);
    std::iota(link.melgs.ids.begin(), link.melgs.ids.end(), 1);
    const ospf::Bytes two = ospf::encode_isis_melgs(link, 250);
    CHECK(two.at(1) == 20 + 8 * 29);
    CHECK(two.size() == 2 * 22 + 8 * 30);
    CHECK((ospf::decode_isis_melgs(two, 250) == std::vector{link}));

    for (const char* const bad : {"fa", "fa 1c 0102", "fa 02 0102"})
        CHECK_THROWS_AS(ospf::decode_isis_melgs(bytes_of(bad), 250), ospf::Malformed);
}

TEST_CASE("the two sub-TLVs of Liu et al. are byte-exact") {
    LinkTlv link = bare_link();
    link.restoration = {5, 4, 3, one_to_eight};
    link.sharable = {{.lower = 1, .upper = 1, .srlgs = {10, 11}}, {6, 2, 4, {12}}};
    check_layout(link, "8002 0028  0005 0004 0003 0000" + one_to_eight_hex +
                           "8003 0014  ff000000 3f800000 3f800000 0000000a 0000000b"
                           "8003 0010  06000000 40000000 40800000 0000000c");
}

TEST_CASE("sharable bandwidth follows the priorities, ranges and defaults of Liu et al.") {
    LinkTlv link = bare_link();
    link.restoration = {5, 4, 3, one_to_eight};
    CHECK_FALSE(link.sharable_for(10, 7));

    link.sharable = {{.lower = 1, .upper = 1, .srlgs = {10}}, {6, 2, 4, {12}}};
    CHECK(link.sharable_for(10, 3) == 1.0F);
    CHECK(link.sharable_for(10, 7) == 1.0F);
    CHECK(link.sharable_for(12, 6) == 2.0F);
    CHECK(link.sharable_for(12, 7) == 8.0F);
    CHECK(link.sharable_for(99, 4) == 5.0F);

    link.restoration.reset();
    CHECK(link.sharable_for(12, 6) == 2.0F);
    CHECK_FALSE(link.sharable_for(99, 4));
}

TEST_CASE("Path Number is byte-exact, under our type and under the paper's") {
    LinkTlv link = bare_link();
    link.path_number = 300;
    check_layout(link, "8004 0004 0000012c");

    const ospf::OpenTypes papers = ospf::parse_open_types({"path-number=10"});
    check_layout(link, "000a 0004 0000012c", papers);
    CHECK_THROWS_WITH(ospf::decode_link(link_with("000a 0004 0000012c"), {}), contains("path-number=10"));

    link.te_routers = {1, 2};
    CHECK(ospf::encode_link(link, papers) == link_with("000a 0004 0000012c"));
}

TEST_CASE("Relight's own sub-TLV is byte-exact") {
    LinkTlv link = bare_link();
    link.details = ospf::Details{.condition = ospf::Condition::failed,
                                 .plan = Digest{0x1122'3344'5566'7788},
                                 .network = "n",
                                 .link = "A-B",
                                 .link_risk = 5,
                                 .km = 2,
                                 .channels = 40,
                                 .channels_grow = true,
                                 .channel_bandwidth = 1,
                                 .node = "A",
                                 .node_risk = 6,
                                 .is_end_a = true,
                                 .position = std::pair(2.0, 1.0),
                                 .on_globe = true,
                                 .neighbour = "B",
                                 .srlgs = {{7, {"duct", model::SrlgType::region}}},
                                 .melgs = {{8, "m"}}};
    check_layout(link,
                 "8005 0074  04 25 0028 3f800000 4000000000000000 00000005 00000006 1122334455667788"
                 "0001 0001 6e000000  0002 0003 412d4200  0003 0001 41000000  0004 0001 42000000"
                 "0005 0010 4000000000000000 3ff0000000000000  0006 0009 00000007 07 64756374 000000"
                 "0007 0009 0000000000000008 6d 000000");
}

TEST_CASE("types can be set, but not so that they collide") {
    LinkTlv link = bare_link();
    link.melgs = ospf::Melgs{};
    check_layout(link, "8009 0004 00000000", ospf::parse_open_types({"melg=32777"}));
    CHECK(ospf::parse_open_types({"melg=32768", "typed-srlgs=32769"}).melg == 32768);

    CHECK_THROWS_WITH(ospf::parse_open_types({"melg=32768"}), contains("cannot both have type 32768"));
    CHECK_THROWS_WITH(ospf::parse_open_types({"melg=10"}), contains("a standard sub-TLV has that type"));
    CHECK_THROWS_WITH(ospf::parse_open_types({"typed-srlgs=16"}),
                      contains("a standard sub-TLV has that type"));
    CHECK_THROWS_WITH(ospf::parse_open_types({"melg=65536"}), contains("from 1 to 65535"));
    CHECK_THROWS_WITH(ospf::parse_open_types({"melk=32777"}), contains("one of typed-srlgs, melg"));
    CHECK_THROWS_WITH(ospf::parse_open_types({"melg"}), contains("NAME=TYPE"));
}

TEST_CASE("a Link TLV that breaks a rule is refused, and what is unknown is passed over") {
    const auto decode = [](const std::string& hex) { return ospf::decode_link(link_with(hex), {}); };
    CHECK_THROWS_WITH(decode("0010 0004 00000001  8000 0008 40ffffff 00000001"),
                      contains("both a plain and a typed"));
    CHECK_THROWS_WITH(decode("8000 0008 40ffffff 00000001  0010 0004 00000001"),
                      contains("both a plain and a typed"));
    CHECK_THROWS_WITH(decode("8001 0004 00000000  8001 0004 00000000"), contains("32769 appears twice"));
    CHECK_THROWS_WITH(decode("8001 0004 00000001"), contains("1 MELGs cannot be 4 bytes"));
    CHECK_THROWS_WITH(decode("8000 0004 00000001"), contains("32768 cannot be 4 bytes"));
    CHECK_THROWS_WITH(decode("0005 0008 00000001"), contains("cut short"));
    CHECK_THROWS_WITH(decode("0006 0004 7fc00000"), contains("not a bandwidth"));
    CHECK_THROWS_WITH(decode("0006 0004 bf800000"), contains("not a bandwidth"));
    CHECK_THROWS_WITH(decode("8003 000c 08000000 00000000 00000000"), contains("no priority 8"));
    CHECK_THROWS_WITH(decode("8003 000c ff000000 40000000 3f800000"), contains("below its start"));
    CHECK_THROWS_WITH(ospf::decode_link(bytes_of("0002 0008 0001 0001 01000000"), {}),
                      contains("no Link ID"));
    CHECK_THROWS_WITH(ospf::decode_link(bytes_of("0002 0008 0002 0004 01000000"), {}),
                      contains("no Link Type"));

    CHECK((decode("0063 0003 01020300  0063 0000") == bare_link()));
    CHECK_FALSE(ospf::decode_link(bytes_of("0001 0004 c0000201"), {}));
}

TEST_CASE("an opaque LSA has the header of RFC 5250, and a wrong checksum costs that LSA alone") {
    const ospf::Lsa lsa{{0, RouterId{0xc000'0201}, 250, 0x01'0203}, bytes_of("0001 0004 c0000201"), 5};
    const ospf::Bytes good = ospf::encode_lsa(lsa);
    CHECK(good == bytes_of("0005 42 0a fa010203 c0000201 80000001 e89f 001c  0001 0004 c0000201"));

    ospf::Bytes two = ospf::Writer().append(good).append(good).bytes();
    two.at(27) ^= 1;
    ospf::Reader in(two);
    CHECK_THROWS_WITH(ospf::read_lsa(in, 0),
                      contains("LSA 250.1.2.3 of router 192.0.2.1 has a wrong checksum"));
    CHECK(ospf::read_lsa(in, 0)->body == lsa.body);
}

TEST_CASE("the database keeps the newest of each LSA, and forgets one that is withdrawn") {
    ospf::Database database;
    const auto hear = [&](std::uint8_t body, int sequence, std::uint16_t age = 0) {
        database.add({{}, {body}, age, sequence});
        return database.current().empty() ? 0 : database.current().front().body.front();
    };

    CHECK(hear(1, -5) == 1);
    CHECK(hear(2, 3) == 2);
    CHECK(hear(1, -5) == 2);
    CHECK(hear(1, -5, ospf::max_age) == 2);
    CHECK(hear(2, 3, ospf::max_age) == 0);
    CHECK(hear(2, 3) == 0);
    CHECK(hear(4, INT32_MIN + 1) == 4);
}

}  // namespace
}  // namespace relight::test
