// The checks of sense, on network files: they are the same for every format.
#include <fmt/format.h>

#include <filesystem>

#include "model/network_file.h"
#include "model/text_file.h"
#include "tests/import/importer.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

/// A ring whose first two links are in one group, and whose last two are in another.
std::string ring_with_groups(const std::string& one, const std::string& other) {
    return fmt::format(
        R"(format_version: 1 node {{ name: "A" }} node {{ name: "B" }} node {{ name: "C" }} node {{ name: "D" }}
        link {{ a: "A" b: "B" km: 1 srlg: "{0}" }} link {{ a: "B" b: "C" km: 1 srlg: "{0}" }}
        link {{ a: "C" b: "D" km: 1 srlg: "{1}" }} link {{ a: "D" b: "A" km: 1 srlg: "{1}" }})",
        one, other);
}

/// Its ends are 111.2 km apart.
std::string one_degree(const std::string& fields) {
    return R"(format_version: 1 node { name: "A" latitude: 50 longitude: 8 } node { name: "B" latitude: 51 longitude: 8 }
              link { a: "A" b: "B" )" +
           fields + " }";
}

}  // namespace

TEST_CASE_METHOD(Importer, "groups with nearly one name are warned of, with a link of each") {
    const auto [one, other] = GENERATE(table<std::string, std::string>({{"tunnel", "Tunnel"},
                                                                        {"tunnel", "tunnel "},
                                                                        {"tunnel", "tunnel."},
                                                                        {"tunnel", "tunel"},
                                                                        {"tunnel", "tunnle"},
                                                                        {"tunnel", "tunnal"},
                                                                        {"tunnel", "tunnels"},
                                                                        {"Rhône", "Rhone"},
                                                                        {"duct 7", "duct_07"},
                                                                        {"A7 trench", "A7-trench"},
                                                                        {"7", "007"}}));
    CAPTURE(one, other);
    read(ring_with_groups(one, other));
    CHECK_THAT(warnings,
               contains("nearly the same name") && contains("link \"A-B\"") && contains("link \"C-D\""));
}

TEST_CASE_METHOD(Importer, "a group's name that may be a list is warned of") {
    const auto [one, other] =
        GENERATE(table<std::string, std::string>({{"north,tunnel", "south,tunnel"},
                                                  {"north;tunnel", "tunnel"},
                                                  {"101 300", "102 300"},
                                                  {"north tunnel", "tunnel"},
                                                  {"north/tunnel", "tunnel/west"},
                                                  {"['north', 'tunnel']", "['tunnel']"}}));
    CAPTURE(one, other);
    read(ring_with_groups(one, other));
    CHECK_THAT(warnings, contains("if it is a list") && contains("link \"A-B\""));
}

TEST_CASE_METHOD(Importer, "the names of a series are not warned of") {
    const auto [one, other] = GENERATE(table<std::string, std::string>({{"duct 1", "duct 2"},
                                                                        {"duct 1", "duct 11"},
                                                                        {"duct A", "duct B"},
                                                                        {"ringA", "ringB"},
                                                                        {"north", "south"},
                                                                        {"east", "west"},
                                                                        {"A7 trench", "A9 trench"},
                                                                        {"1-12", "11-2"}}));
    CAPTURE(one, other);
    read(ring_with_groups(one, other));
    CHECK(warnings.empty());
}

TEST_CASE_METHOD(Importer, "a node that a slip has made is warned of") {
    const std::string typed = GENERATE("Cedar.", "Ceder", "Cedra", "Cédar", "Ce dar");
    read("a,b,km\nAlder,Birch,1\nBirch,Cedar,1\n" + typed + ",Alder,1\n");
    CHECK_THAT(warnings,
               contains("two nodes have nearly the same name") && contains("link \"" + typed + "-Alder\""));

    warnings.clear();
    read("a,b,km\nHamburg,Homburg,1\nHomburg,Kiel,1\nKiel,Hamburg,1\n");
    CHECK(warnings.empty());
}

TEST_CASE_METHOD(Importer, "a length is held against the great circle") {
    for (const char* fields : {"km: 111", "km: 400", "km: 5 km_estimated: true"}) read(one_degree(fields));
    CHECK(warnings.empty());

    read(one_degree("km: 83"));
    CHECK_THAT(warnings, contains("link \"A-B\" is 83 km long, which is shorter than the great circle "
                                  "between its ends (111.2 km)"));
    read(one_degree("km: 1330"));
    CHECK_THAT(warnings, contains("link \"A-B\" is 1330 km long, many times the great circle"));
    read("a,b,length\nP,Q,26000\n");
    CHECK_THAT(warnings, contains("link \"P-Q\" is 26000 km long, more than half way round the globe"));
}

TEST_CASE_METHOD(Importer, "each of many links that make no sense is named") {
    std::string text = one_degree("km: 120");
    for (int link = 0; link < 30; ++link)
        text += fmt::format(R"( link {{ name: "L{}" a: "A" b: "B" km: 1 }})", link);
    read(text);
    for (int link = 0; link < 30; ++link) CHECK_THAT(warnings, contains(fmt::format("\"L{}\"", link)));
}

TEST_CASE_METHOD(Importer, "a link that may be another's way back is warned of") {
    read(one_degree("km: 120") + R"( link { name: "spare" a: "A" b: "B" km: 130 })");
    CHECK(warnings.empty());
    read(one_degree("km: 120") + R"( link { a: "B" b: "A" km: 300 })");
    CHECK_THAT(warnings, contains(R"(links "A-B" (120 km) and "B-A" (300 km) run opposite ways)"));
}

TEST_CASE_METHOD(Importer, "the examples make sense") {
    for (const auto& file : std::filesystem::directory_iterator("examples")) {
        if (file.path().extension() == ".txtpb")
            import::read_network(source(model::read_file(file.path()), file.path()));
    }
    CHECK(warnings == "");
}

TEST_CASE("numbers with leading zeros are decimal, and nothing else is touched") {
    const model::Network network = model::parse_network(R"(format_version: 01  # it's 007
        node { name: "007" latitude: -08.050 longitude: 1e-01 } node { name: 'a\'010' }
        link { a: "007" b: "a'010" km: 012.05 channels: 0096 id: 0x010 })",
                                                        "input");
    CHECK(names_of(network.nodes) == Strings{"007", "a'010"});
    CHECK(network.nodes.front().position->y == -8.05);
    CHECK(network.nodes.front().position->x == 0.1);
    CHECK(network.links.front().km == 12.05);
    CHECK(network.links.front().channels == 96);
    CHECK(network.links.front().wire_id == 16);
}

TEST_CASE("a network file with too many entries is refused before it is parsed") {
    std::string text = "not_a_field: 1\n";
    for (int node = 0; node <= model::most_nodes; ++node) text += "node { }\n";
    CHECK_THROWS_WITH(model::parse_network(text, "input"),
                      contains("input:20002: the node entries are above the limit of 20000"));
}

}  // namespace relight::test
