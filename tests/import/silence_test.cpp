// Exports that could lose a risk, a unit or a requirement without a word.
#include <fmt/format.h>

#include "tests/import/importer.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

/// Two ways from A to D, each with its own cell on both its links.
std::string two_ways(const std::string& heading, const std::string& one, const std::string& other) {
    return fmt::format("a,b,km,{0}\nA,B,10,{1}\nB,D,10,{1}\nA,C,10,{2}\nC,D,10,{2}\n", heading, one, other);
}

}  // namespace

TEST_CASE_METHOD(Importer, "names with an id in common are warned of") {
    const auto [one, other] =
        GENERATE(table<std::string, std::string>({{"101:300", "102:300"},
                                                  {"101.300", "102.300"},
                                                  {"D1-D70", "D2-D70"},
                                                  {"101 T7", "102 T7"},
                                                  {"101 -> 300", "102 -> 300"},
                                                  {"SRLG 101 300", "SRLG 102 300"},
                                                  {"\"SRLG 101, 300\"", "\"SRLG 300, 102\""},
                                                  {"Duct 1/7", "Duct 2/7"},
                                                  {"101 und 300", "102 und 300"},
                                                  {"300 (north)", "300 (south)"},
                                                  {"300.00", "300"},
                                                  {"3.00E+02", "300"},
                                                  {"0x12c", "300"},
                                                  {"D1-D5", "D3"},
                                                  {"101 to 105", "104-109"},
                                                  {"north\\tunnel", "south\\tunnel"}}));
    const std::string heading = GENERATE("srlg", "cable");
    CAPTURE(heading, one, other);
    read(two_ways(heading, one, other));
    CHECK_THAT(warnings, contains("in common are separate groups"));
}

TEST_CASE_METHOD(Importer,
                 "a name in a table of groups with an id in common with a link's group is warned of") {
    read(R"({"nodes": [{"id": "A"}, {"id": "B"}, {"id": "C"}],
        "links": [{"source": "A", "target": "B", "km": 8, "srlg": 300}, {"source": "A", "target": "C", "km": 9}],
        "srlgs": {"SRLG 300": ["A-C"]}})");
    CHECK_THAT(warnings, contains("in common are separate groups"));
}

TEST_CASE_METHOD(Importer, "names of one series get no warning") {
    const auto [one, other] = GENERATE(table<std::string, std::string>({{"A7 duct 1", "A7 duct 2"},
                                                                        {"A7 duct 1", "B3 duct 1"},
                                                                        {"A7/12", "A7/13"},
                                                                        {"101:300", "102:400"},
                                                                        {"D1", "E1"}}));
    CAPTURE(one, other);
    read(two_ways("srlg", one, other));
    CHECK(warnings.empty());
}

TEST_CASE_METHOD(Importer, "a mark that may be that of thousands is warned of") {
    read(two_ways("srlg", "\"1,300\"", "1400"));
    read("a,b,length_m\nA,B,26.125\nB,C,850.5\n");
    read("a,b,km\nA,B,26.000\n");
    CHECK_THAT(warnings, !contains("thousands") && !contains("two groups"));

    read(two_ways("srlg", "\"1,300\"", "1300"));
    CHECK_THAT(warnings, contains("\"1,300\" is taken for two groups"));
    read("a,b,length_m\nA,B,26.000\nB,C,850\n");
    CHECK_THAT(warnings, contains("input:2: warning: the length \"26.000\" is taken for 0.026 km"));
}

TEST_CASE_METHOD(Importer, "NO may be the name of a group") {
    read(two_ways("srlg", "NO", "NO"));
    CHECK_THAT(warnings, contains("\"NO\" is taken for no group"));
}

TEST_CASE_METHOD(Importer, "cable ids are read as groups are") {
    CHECK(groups_of(read("a,b,km,cable\nA,B,10,C1/C7\nA,C,10,C2/C7\n")) == "C7: 0 1");
    CHECK(groups_of(read("a,b,km,cable\nA,B,10,101 300\nA,C,10,102 300\n")) == "300: 0 1");
    CHECK(groups_of(read("a,b,km,cable,srlg\nA,B,10,k7,\nA,C,10,,K7\nC,D,10,,K7\n")) == "K7: 0 1 2");

    read("a,b,km,cable\nA,B,10,FOC-17\nA,C,10,FOC 17\nC,D,10,TBD\n");
    CHECK_THAT(warnings, contains("nearly the same id") && contains("\"TBD\" is taken for no group"));
}

TEST_CASE_METHOD(Importer, "a link with a row for each of its groups is warned of") {
    read("a,b,km,srlg\nA,B,10,north\nA,B,10,tunnel\nB,D,10,north\nB,D,10,tunnel\n");
    CHECK_THAT(warnings, contains("2 links with the ends and the length of another") && contains("A-B#2"));
}

TEST_CASE_METHOD(Importer, "a parallel link is warned of also where only the second has a group") {
    read("a,b,km,srlg\nA,B,10,\nA,B,12,north\nB,D,10,north\n");
    CHECK_THAT(warnings, contains("1 parallel link"));
}

TEST_CASE_METHOD(Importer, "links of one name are warned of") {
    read("name,a,b,km\nK7,A,B,10\nK7,A,C,10\n");
    CHECK_THAT(warnings, contains("1 name with several links (\"K7\")"));
}

TEST_CASE_METHOD(Importer, "a unit in a comment, a description or a second key is not passed over") {
    CHECK_THROWS_WITH(read("# lengths in metres\na,b,length\nA,B,850\n"), contains("\"metres\""));
    CHECK_THROWS_WITH(read("a,b,length\nA,B,850\n# all distances in miles\n"), contains("\"miles\""));
    CHECK_THROWS_WITH(read(R"({"graph": {"units": "km"}, "units": "m", "nodes": [{"id": "A"}, {"id": "B"}],
                               "links": [{"source": "A", "target": "B", "length": 850}]})"),
                      contains("contradicts"));
    CHECK(lengths_of(read(R"(<graphml><key id="d" for="edge" attr.name="length"><desc>in metres</desc></key>
        <graph><node id="A"/><node id="B"/><edge source="A" target="B"><data key="d">850</data></edge></graph>
        </graphml>)")) == Lengths{0.85});
}

TEST_CASE_METHOD(Importer, "a length or a count of channels of 0 is warned of") {
    read("a,b,km,channels\nA,B,0,40\nB,C,5,0\n");
    CHECK_THAT(warnings,
               contains("input:2: warning: 1 link of length 0") && contains("input:3: warning: 0 channels"));
}

TEST_CASE_METHOD(Importer, "a span with no GSNR does not hide a bad one beside it") {
    const model::Network network = read(R"({"nodes": [{"id": "A"}, {"id": "X", "type": "ILA"}, {"id": "B"}],
        "links": [{"source": "A", "target": "X", "km": 80, "gsnr": 11}, {"source": "X", "target": "B", "km": 80}]})");
    REQUIRE(network.links.size() == 1);
    CHECK(network.links.front().gsnr_db == 10.9);
    CHECK_THAT(warnings, contains("1 span with no GSNR (\"X-B\")"));
}

TEST_CASE_METHOD(Importer, "a demand's required GSNR is read") {
    const model::Network network = read(R"json({"nodes": [{"id": "A"}, {"id": "B"}],
        "links": [{"source": "A", "target": "B", "km": 80}],
        "demands": [{"from": "A", "to": "B"}, {"from": "B", "to": "A", "Required GSNR (dB)": 24}]})json");
    REQUIRE(network.lightpaths.size() == 2);
    CHECK_FALSE(network.lightpaths.at(0).required_gsnr_db);
    CHECK(network.lightpaths.at(1).required_gsnr_db == 24);
}

}  // namespace relight::test
