#include <fmt/format.h>

#include "model/network_file.h"
#include "model/text_file.h"
#include "tests/import/importer.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

std::string sample(const std::string& name) {
    return model::read_file("tests/fuzz/import/" + name);
}

std::string graph_of(const std::string& body) {
    return "graph [ " + body + " ]";
}

std::string located(int id, double longitude, double latitude) {
    return fmt::format("node [ id {} Longitude {} Latitude {} ] ", id, longitude, latitude);
}

std::string edge(int source, int target, const std::string& more = "") {
    return fmt::format("edge [ source {} target {} {} ] ", source, target, more);
}

const std::string three_nodes = "node [ id 1 ] node [ id 2 ] node [ id 3 ] ";

/// 1.2 times one degree of a great circle.
constexpr double degree_km = 133.4;

}  // namespace

TEST_CASE_METHOD(Importer, "each format gives the same triangle, whatever the file is called") {
    const std::string name =
        GENERATE("node-link.json", "triangle.gml", "triangle.graphml", "sndlib.txt", "sndlib.xml");
    CAPTURE(name);
    const model::Network network = read(sample(name));

    CHECK(names_of(network.nodes) == Strings{"Zürich", "Genève", "Basel"});
    CHECK(network.nodes[NodeId(2)].position->y == 47.56);
    REQUIRE(network.links.size() == 3);
    const model::Link& last = network.links[LinkId(2)];
    CHECK(last.a == NodeId(2));
    CHECK(last.b == NodeId(0));
    CHECK(last.km == 89.4);
    CHECK(last.km_estimated);
    CHECK_THAT(warnings, contains("estimated from coordinates"));

    const bool has_lengths = !name.starts_with("sndlib");
    CHECK(network.links.front().km_estimated == !has_lengths);
    if (has_lengths) CHECK(network.links.front().km == 280.5);
    if (!name.starts_with("triangle")) CHECK(names_of(network.lightpaths) == Strings{"Zürich-Genève"});
}

TEST_CASE_METHOD(Importer, "a link's channels and shared-risk groups come along") {
    const model::Network network = read(sample("node-link.json"));
    CHECK(names_of(network.srlgs) == Strings{"plateau"});
    CHECK(network.links[LinkId(0)].channels == 0);
    CHECK(network.links[LinkId(1)].channels == 40);
}

TEST_CASE_METHOD(Importer, "the marks of NetworkX's short lists are no shared-risk groups") {
    const model::Network network = read(graph_of(
        three_nodes + edge(1, 2, R"(km 5 srlg "_networkx_list_start" srlg "east")") +
        edge(2, 3, R"(km 5 srlg "_networkx_list_start" srlg "west")") + edge(3, 1, R"(km 5 srlg "[]")")));
    CHECK(names_of(network.srlgs) == Strings{"east", "west"});
}

TEST_CASE_METHOD(Importer, "a GraphML key that does not say what it is for is for all") {
    const model::Network network = read(R"(
        <graphml><key id="c" attr.name="channels"><default>40</default></key><key id="km"/>
        <graph><node id="P"/><node id="Q"/><edge source="P" target="Q"><data key="km">5</data></edge></graph>
        </graphml>)");
    CHECK(network.links.front().channels == 40);
}

TEST_CASE_METHOD(Importer, "D3 calls nodes by their positions, and NetworkX by tuples") {
    const model::Network d3 = read(
        R"({"nodes": [{"name": "P"}, {"name": "Q"}], "links": [{"source": 1.0, "target": 0, "km": 5}]})");
    CHECK(names_of(d3.links) == Strings{"Q-P"});

    const model::Network grid = read(R"({"nodes": [{"id": [0, 0]}, {"id": [0, 1]}],
                                         "edges": [{"source": [0, 0], "target": [0, 1], "km": 5}]})");
    CHECK(names_of(grid.links) == Strings{"0,0-0,1"});
}

TEST_CASE_METHOD(Importer, "GNPy's spans add up, in either unit, and its two directions make one link") {
    const model::Network network = read(sample("gnpy.json"));
    CHECK(names_of(network.nodes) == Strings{"Zürich", "roadm 2"});
    CHECK_FALSE(network.nodes[NodeId(1)].position);
    REQUIRE(network.links.size() == 1);
    CHECK(network.links.front().km == 120.5);
    CHECK(warnings.empty());
}

TEST_CASE_METHOD(Importer, "a GNPy chain that runs in a circle is refused") {
    CHECK_THROWS_WITH(read(R"({"elements": [{"uid": "r", "type": "Roadm"}, {"uid": "e", "type": "Edfa"}],
        "connections": [{"from_node": "r", "to_node": "e"}, {"from_node": "e", "to_node": "e"}]})"),
                      contains("splits or merges at \"e\""));
}

TEST_CASE_METHOD(Importer, "a cable that is listed for each direction is one link") {
    const std::string forward = edge(1, 2, "km 10") + edge(2, 3, "km 20") + edge(3, 1, "km 30");

    SECTION("where most are listed so") {
        const model::Network network =
            read(graph_of(three_nodes + forward + edge(2, 1, "km 9.5") + edge(3, 2, "km 20")));
        CHECK(names_of(network.links) == Strings{"1-2", "2-3", "3-1"});
        CHECK(network.links.front().km == 9.5);
        CHECK_THAT(warnings, contains("once for each direction") && contains("the shorter counts"));
    }
    SECTION("where the file says that it is directed") {
        CHECK(read(graph_of("directed 1 " + three_nodes + forward + edge(2, 1, "km 13"))).links.size() == 3);
        CHECK_THAT(warnings, contains("2 one-way links"));
    }
    SECTION("but one among many is a parallel cable") {
        CHECK(read(graph_of(three_nodes + forward + edge(2, 1, "km 10"))).links.size() == 4);
        CHECK_THAT(warnings, contains("1 parallel link (\"2-1\")"));
    }
}

TEST_CASE_METHOD(Importer, "repeated labels, parallel links and self-loops leave each thing its own name") {
    const model::Network network = read(graph_of(
        R"(node [ id 4 label "Ely" ] node [ id 9 label "Ely" hyperedge 1 ] node [ id 2 label "Ely#4" ] )" +
        edge(4, 2, "km 1") + edge(4, 2, "km 2") + edge(9, 9)));
    CHECK(names_of(network.nodes) == Strings{"Ely#4", "Ely#9", "Ely#4#2"});
    CHECK(names_of(network.links) == Strings{"Ely#4-Ely#4#2", "Ely#4-Ely#4#2#2"});
    CHECK(network.nodes[NodeId(1)].junction);
    CHECK_THAT(warnings, contains("dropped 1 self-loop") && contains("2 nodes share a name"));
}

TEST_CASE_METHOD(Importer, "a link across the date line is short") {
    CHECK(read(graph_of(located(1, 179.5, 0) + located(2, -179.5, 0) + edge(1, 2))).links.front().km ==
          degree_km);
}

TEST_CASE_METHOD(Importer, "a node with no coordinates lies among its neighbours, unless a length is given") {
    const std::string gml =
        graph_of(located(1, 179, 0) + "node [ id 2 ] " + located(3, -179, 0) + "node [ id 4 ] " + edge(1, 2) +
                 edge(2, 3) + edge(3, 4) + edge(1, 3, "km 700") + edge(1, 3, "km 700"));
    const model::Network network = read(gml);
    CHECK(network.links[LinkId(0)].km == degree_km);
    CHECK(network.links[LinkId(1)].km == degree_km);
    CHECK(network.links[LinkId(2)].km == 700);
    CHECK(network.links[LinkId(2)].km_estimated);
    CHECK_FALSE(network.nodes[NodeId(1)].position);
    CHECK_THAT(warnings, contains("3 links") && contains("from neighbours"));

    CHECK(read(gml, {.default_km = 42}).links.front().km == 42);
}

TEST_CASE_METHOD(Importer, "no length follows from a drawing") {
    const std::string places = GENERATE("[283, 248]", "[0.3, -0.9]");
    const std::string json = R"({"nodes": [{"id": "P", "pos": [0.5, 0.5]}, {"id": "Q", "pos": )" + places +
                             "}],\n" + R"("links": [{"source": "P", "target": "Q"}]})";
    CHECK_THROWS_WITH(read(json), contains("input:2: no length for 1 link") && contains("--default-km N"));

    const model::Network network = read(json, {.default_km = 80});
    CHECK(network.links.front().km == 80);
    CHECK(network.links.front().km_estimated);
    CHECK_FALSE(network.nodes.front().position->on_globe);
}

TEST_CASE_METHOD(Importer, "positions that the lengths contradict are not on the globe") {
    const model::Network network = read(R"({"nodes": [{"id": 1, "pos": [10, 10]}, {"id": 2, "pos": [10, 60]}],
                                            "links": [{"source": 1, "target": 2, "dist": 50}]})");
    CHECK_FALSE(network.nodes.front().position->on_globe);
}

TEST_CASE_METHOD(Importer, "a bad file is refused with its line and the cause") {
    const auto [text, message] = GENERATE(table<std::string, std::string>({
        {" \n", "input: the file is empty"},
        {"{\n\"nodes\": [,", "input:2: not valid JSON"},
        {"[1, 2]", "this JSON is no network"},
        {R"({"nodes": [], "links": []})", "has no nodes"},
        {"<graphml>\n<graph>\n</graphml>", "input:3: not valid XML"},
        {"<html/>", "neither GraphML nor an SNDlib network"},
        {"graph [\nnode [ id 1", "input:2: the [ of \"node\" is never closed"},
        {"graph [ ]\n]", "input:2: not valid GML"},
        {"graph [ node [ id 1 ]\nnode [ id 1 ] ]", "input:2: there is already a node \"1\""},
        {"graph [ node [ id \"Bern\" ]\nedge [ source \"Bern\" target \"Berne\" ] ]",
         R"(input:2: a link ends at "Berne", which is not a node (did you mean "Bern"?))"},
        {graph_of(three_nodes + "\n" + edge(1, 2, "km -4")), "input:2: a link is -4 km long"},
        {graph_of(three_nodes + "\n" + edge(1, 2, "km \"far\"")), R"(input:2: "km" is "far")"},
        {graph_of(located(1, 8, 470)), "input:1: latitude 470"},
        {"NODES (\nA ( 1 2 )\nB ( 1 x )", "input:3: not valid SNDlib: expected a latitude"},
        {"NODES (\nA ( 1 2 )", "the end of the file"},
        {"Dear Sir,\nhere is our network.", "not a format that can be imported"},
        {std::string("PK\x03\x04\0\0", 6), "save the sheet as CSV"},
    }));
    CAPTURE(text);
    CHECK_THROWS_WITH(read(text), contains(message));
}

TEST_CASE_METHOD(Importer, "depth and size have limits") {
    const auto repeated = [](const std::string& part, std::size_t times) {
        std::string text;
        while (times-- > 0) text += part;
        return text;
    };

    CHECK_THROWS_WITH(read(repeated("[", 100'000)), contains("limit of 64 levels"));
    CHECK_THROWS_WITH(read(repeated("graph [ ", 100'000)), contains("limit of 64 levels"));
    CHECK_THROWS_WITH(read(repeated("<a>", 100'000) + repeated("</a>", 100'000)),
                      contains("limit of 64 levels"));
    CHECK_THROWS_WITH(read(graph_of(repeated("node [ ] ", model::most_nodes + 1))),
                      contains("limit of 20000 nodes"));
    CHECK_THROWS_WITH(read("a,b\nx" + repeated(",x", 2000)), contains("limit of 1000 columns"));

    CHECK_THROWS_WITH(read(graph_of(repeated("k", 300) + " 1")), contains("limit of 255 bytes"));

    import::Source huge = source("{}");
    huge.text.resize(import::largest_foreign_file + 1, '}');
    CHECK_THROWS_WITH(import::read_network(huge), contains("limit of 64 MiB"));
}

TEST_CASE_METHOD(Importer,
                 "XML is read in the code page that it declares, and its entities are not expanded") {
    const model::Network network = read(
        "<?xml version='1.0' encoding='ISO-8859-2'?><!DOCTYPE graphml [<!ENTITY e 'expanded'>]>"
        "<graphml><graph><node id='\xa3\xf3\x64\xbc'/><node id='&e;'/></graph></graphml>");
    CHECK(names_of(network.nodes) == Strings{"Łódź", "&e;"});
    CHECK_THAT(warnings, !contains("Windows-1252"));
}

TEST_CASE_METHOD(Importer, "any name survives the way through a network file") {
    const model::Network network = read(R"({"nodes": [{"id": "<b>\"x\"\n\\"}, {"id": ")" +
                                        std::string(300, 'y') + R"("}], "links": []})");
    CHECK(network.nodes.front().name == "<b>\"x\"\n\\");
    CHECK(names_of(read(model::to_text(network)).nodes) == names_of(network.nodes));
}

}  // namespace relight::test
