// What JSON, GML, GraphML and Net2Plan hold beside plain attributes.
#include <fmt/format.h>

#include "tests/import/importer.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

/// Links L1, L2 and L3. `first` and `third` add keys to those links, and `more` to the whole.
std::string triangle(const std::string& more, const std::string& first = "", const std::string& third = "") {
    return fmt::format(
        R"({{"nodes": [{{"id": 1, "name": "P"}}, {{"id": 2, "name": "Q"}}, {{"id": 3, "name": "R"}}],
        "links": [{{"id": "L1", "source": 1, "target": 2, "length": 500 {1}}}, {{"id": "L2", "source": 2, "target": 3, "length": 500}},
                  {{"id": "L3", "source": 1, "target": 3, "length": 500 {2}}}] {0}}})",
        more, first, third);
}

std::string net2plan(const std::string& body) {
    return R"(<network version="6"><node id="1" name="P"/><node id="2" name="Q"/><node id="3" name="R"/>)" +
           body + "</network>";
}

std::string both_ways(int id, int a, int b) {
    return fmt::format(R"(<link id="{0}" originNodeId="{2}" destinationNodeId="{3}" lengthInKm="50"/>)"
                       R"(<link id="{1}" originNodeId="{3}" destinationNodeId="{2}" lengthInKm="50"/>)",
                       id, id + 1, a, b);
}

const std::string fibres = both_ways(10, 1, 2) + both_ways(12, 2, 3) + both_ways(14, 1, 3);

}  // namespace

TEST_CASE_METHOD(Importer, "groups beside the links are read in each of their forms") {
    const std::string more = GENERATE(
        R"("srlgs": [{"name": "tunnel", "links": ["L1", "L3"]}])", R"("SRLGs": {"tunnel": ["L1", "L3"]})",
        R"("srlgs": {"tunnel": "L1 L3"})", R"("srlgs": {"tunnel": [[1, 2], [3, 1, 0]]})",
        R"("srlgs": [{"name": "tunnel", "edges": [{"source": 2, "target": 1}, "L3"]}])",
        R"("ducts": {"tunnel": {"members": "L1, L3"}})",
        R"("graph": {"shared_risk_groups": [{"id": "tunnel", "link_ids": ["P-Q", "L3"]}]})",
        R"("srlgs": [{"srlg": "tunnel", "source": 1, "target": 2}, {"srlg": "tunnel", "source": 3, "target": 1}])",
        R"("srlgs": [{"name": "tunnel", "nodes": [1]}])",
        R"("srlgs": [{"name": "tunnel", "links": [{"id": "L1"}, {"id": "L3"}]}])");
    CAPTURE(more);
    CHECK(groups_of(read(triangle(", " + more))) == "tunnel: 0 2");
    CHECK(warnings.empty());
}

TEST_CASE_METHOD(Importer, "a link's groups are found wherever they lie in it") {
    const std::string keys = GENERATE(
        R"("srlg": ["tunnel", null])", R"("data": {"srlg": "tunnel"})", R"("srlgs": [{"name": "tunnel"}])",
        R"("attributes": [{"key": "duct", "value": "tunnel"}])", R"("srlg": NaN, "srlg": "tunnel")");
    CAPTURE(keys);
    CHECK(groups_of(read(triangle("", ", " + keys, ", " + keys))) == "tunnel: 0 2");
}

TEST_CASE_METHOD(Importer, "a group that links call by its id has those links too") {
    const model::Network network = read(
        triangle(R"(, "srlgs": [{"id": 7, "name": "tunnel", "links": ["L3"]}])", R"(, "srlg_ids": [7])"));
    CHECK(groups_of(network) == "tunnel: 0 2");

    const std::string both =
        triangle(R"(, "srlgs": [{"id": 7, "name": "tunnel"}])", R"(, "srlg": 7)", R"(, "srlg": "tunnel")");
    CHECK(groups_of(read(both)) == "7: 0; tunnel: 0 2");
    CHECK(groups_of(read(triangle(R"(, "srlgs": [["L1", "L3"], ["L2"]])"))) == "srlg 1: 0 2; srlg 2: 1");

    const import::Supplements numbered_rows{.srlgs = source("id,srlg,link\n7,east,L2\n")};
    CHECK(groups_of(read(triangle("", R"(, "srlg": 7)"), numbered_rows)) == "7: 0; east: 1");
}

TEST_CASE_METHOD(Importer, "GML has groups as repeated keys, of an edge or of the graph") {
    const std::string edges = R"(node [ id 1 ] node [ id 2 ] node [ id 3 ]
        edge [ id 8 source 1 target 2 km 5 srlg "north" srlg "a, b" ] edge [ id 9 source 2 target 3 km 5 srlg "b" ])";
    CHECK(groups_of(
              read("graph [ " + edges + R"( srlg [ name "x" link 8 link 9 ] srlg [ name "y" link 9 ] ])")) ==
          "a: 0; b: 0 1; north: 0; x: 0 1; y: 1");
}

TEST_CASE_METHOD(Importer, "a node's groups hold its links") {
    CHECK(groups_of(read(R"({"nodes": [{"id": "P", "srlg": "flood"}, {"id": "Q"}, {"id": "R"}],
        "links": [{"a": "P", "b": "Q", "km": 1, "srlg": "duct"}, {"a": "Q", "b": "R", "km": 1, "srlg": "flood"}]})")) ==
          "duct: 0; flood: 0 1");
}

TEST_CASE_METHOD(Importer, "risks that are not understood are an error at any depth") {
    CHECK_THROWS_WITH(read(triangle(R"(, "fate_sharing": {"tunnel": ["L1", "L3"]})")),
                      contains("--map 'fate_sharing=srlgs'"));
    CHECK(groups_of(read(triangle(R"(, "fate_sharing": {"tunnel": ["L1", "L3"]})"),
                         mapping({"fate_sharing=srlgs"}))) == "tunnel: 0 2");
    CHECK(read(triangle(R"(, "srlgs": {"tunnel": ["L1", "L3"]})"), mapping({"srlgs=ignore"})).srlgs.empty());

    CHECK_THROWS_WITH(read(triangle(R"(, "plant": {"srlgs": [1]})")),
                      contains("\"plant.srlgs\" looks like shared risks"));
    CHECK_THROWS_WITH(read(triangle(R"(, "srlgs": "L1 and L3")")), contains("looks like shared risks"));
    CHECK_THROWS_WITH(read(triangle(R"(, "srlgs": [{"name": "t", "affected_links": ["L1"]}])")),
                      contains("members of a group"));
    CHECK_THROWS_WITH(read(triangle(R"(, "srlgs": [{"name": "t", "links": ["L9"]}])")),
                      contains("\"L9\" is not a link"));

    CHECK_THROWS_WITH(read(triangle(R"(, "srlgs": [{"name": "t", "contains": ["L1"]}])")),
                      contains("--map 'contains=link'"));
    CHECK_THROWS_WITH(read(triangle(R"(, "groups": [{"name": "t", "links": ["L1"]}])")),
                      contains("--map 'groups=srlgs'"));

    const std::string deep = triangle("", R"(, "plant": {"civil": {"duct": "d"}})");
    CHECK_THROWS_WITH(read(deep), contains("--map 'plant.civil.duct=srlg'"));
    CHECK(groups_of(read(deep, mapping({"plant.civil.duct=srlg"}))) == "d: 0");
}

TEST_CASE_METHOD(Importer, "a unit may stand once for the whole graph, or inside a length") {
    const std::string more =
        GENERATE(R"("length_unit": "m")", R"("graph": {"units": "metres"})", R"("units": {"length": "m"})");
    CHECK(lengths_of(read(triangle(", " + more))) == Lengths{0.5, 0.5, 0.5});
    CHECK_THROWS_WITH(read(triangle(R"(, "unit": "li")")), contains("looks like a unit"));
    CHECK_THROWS_WITH(read(triangle(R"(, "metadata": {"length_unit": "m"})")), contains("looks like a unit"));
    CHECK(
        lengths_of(read(
            R"({"nodes": ["P", "Q"], "links": [{"a": "P", "b": "Q", "length": {"value": 850, "unit": "m"}}]})")) ==
        Lengths{0.85});
}

TEST_CASE_METHOD(Importer, "keys that are not used are named, at each level") {
    read(triangle(R"(, "author": "us", "graph": {"year": 2020})",
                  R"(, "owner": {"name": "us"}, "data": {"colour": "red"})"));
    CHECK_THAT(warnings, contains(R"(2 attributes of links not used ("owner", "data.colour"))") &&
                             contains(R"(2 keys not used ("year", "author"))"));

    read(
        R"(<graphml><graph><node id="P"/><node id="Q"/><edge source="P" target="Q"><data key="km">5</data><data key="d9">x</data></edge></graph></graphml>)");
    CHECK_THAT(warnings, contains("not used (\"d9\")"));
}

TEST_CASE_METHOD(Importer, "Python's NaN is a missing value, and its Infinity is no length") {
    const std::string json =
        R"({"nodes": [{"id": "NaN", "lat": NaN}, {"id": "Q", "cost": -Infinity}], "links": [{"a": "NaN", "b": "Q", "km": )";
    const model::Network network = read(json + R"(NaN, "srlg": NaN}]})", {.default_km = 7});
    CHECK(names_of(network.links) == Strings{"NaN-Q"});
    CHECK(lengths_of(network) == Lengths{7});
    CHECK_THROWS_WITH(read(json + "Infinity}]}"), contains("is not a number"));
}

TEST_CASE_METHOD(Importer, "a list of demands goes by the ids of the nodes") {
    const model::Network network = read(triangle(
        R"(, "demands": [{"source": 1, "target": 3, "scheme": "1+1"}, {"source": 2, "target": 3, "volume": 0}])"));
    REQUIRE(names_of(network.lightpaths) == Strings{"P-R"});
    CHECK(network.lightpaths.front().scheme == model::Scheme::one_plus_one);
    CHECK_THAT(warnings, contains("1 row passed over, with no traffic"));
}

TEST_CASE_METHOD(Importer, "two directions are not joined against the evidence") {
    const auto links = [&](const std::string& keys, const std::string& there, const std::string& back) {
        return read(
                   fmt::format(
                       R"({{{} "nodes": ["P", "Q"], "links": [{{"name": "x", "a": "P", "b": "Q", "km": 100 {}}},
                                                                     {{"name": "y", "a": "Q", "b": "P", "km": 104 {}}}]}})",
                       keys, there, back))
            .links.size();
    };
    CHECK(links("", "", "") == 1);
    CHECK(links("", R"(, "srlg": "road")", "") == 1);
    CHECK_THAT(warnings, contains("the two directions of link \"x\" name different shared-risk groups"));
    CHECK(links(R"("directed": true,)", R"(, "srlg": "road")", R"(, "srlg": "rail")") == 1);

    CHECK(links("", R"(, "srlg": "road, tunnel")", R"(, "srlg": "rail, tunnel")") == 2);
    CHECK(links("", R"(, "cable": "F1")", R"(, "cable": "F2")") == 2);
    CHECK(links(R"("srlgs": {"road": ["x"], "rail": ["y"]},)", "", "") == 2);
    CHECK(links(R"("directed": false, "multigraph": true,)", "", "") == 2);
}

TEST_CASE_METHOD(Importer, "among parallel cables, each direction finds its own way back") {
    const model::Network network =
        read("a,b,km,srlg\nP,Q,100,road\nP,Q,101,rail\nQ,P,101,road\nQ,P,100,rail\n");
    CHECK(groups_of(network) == "rail: 1; road: 0");
    CHECK(lengths_of(read("a,b,km\nP,Q,10\nP,Q,100\nQ,P,100\n")) == Lengths{10, 100});
}

TEST_CASE_METHOD(Importer, "Net2Plan's groups and demands are read, in its old form and its new") {
    const std::string group =
        GENERATE(R"(<srg id="30" nodes="" links="11 14"/>)", R"(<srg id="30" nodes="1" links=""/>)",
                 R"(<srg id="30"><link layerId="0" linkId="11"/><link layerId="0" linkId="14"/></srg>)");
    const model::Network network = read(net2plan(R"(<layer id="0">)" + fibres + R"(
        <demand id="20" ingressNodeId="1" egressNodeId="3" offeredTraffic="2.5"/><demand id="21" ingressNodeId="3" egressNodeId="1" offeredTraffic="1"/>
        <demand id="22" ingressNodeId="2" egressNodeId="3" offeredTraffic="0.0"/></layer>)" +
                                                 group));
    CHECK(names_of(network.links) == Strings{"P-Q", "Q-R", "P-R"});
    CHECK(groups_of(network) == "srg 30: 0 2");
    CHECK(names_of(network.lightpaths) == Strings{"P-R"});
}

TEST_CASE_METHOD(Importer, "of Net2Plan's layers, the one that carries the others has the fibres") {
    const std::string layers = R"(<layer id="4" name="upper">)" + both_ways(40, 1, 2) +
                               R"(</layer><layer id="5" name="lower">)" + fibres + "</layer>";
    const model::Network network = read(net2plan(
        layers +
        R"(<srg id="30" links="10 12 40"/><layerCouplingDemand lowerLayerDemandId="9" upperLayerLinkId="40"/>)"));
    CHECK(groups_of(network) == "srg 30: 0 1");
    CHECK_THAT(warnings,
               contains("1 layer not used (\"upper\")") && contains("links of other layers are left out"));

    CHECK_THROWS_WITH(read(net2plan(layers)), contains("--map 'upper=links'"));
    CHECK(read(net2plan(layers), mapping({"upper=links"})).links.size() == 1);
    CHECK_THROWS_WITH(read(net2plan("<layer>" + fibres + R"(</layer><srg isDynamic="true"/>)")),
                      contains("dynamic"));
}

TEST_CASE_METHOD(Importer, "GNPy's fibres bring their cable ids and groups") {
    const auto fibre = [](const std::string& from, const std::string& to, const std::string& more) {
        const std::string uid = fmt::format("fiber ({} → {})-F7_(1/2)", from, to);
        return std::pair(
            fmt::format(
                R"({{"uid": "{}", "type": "Fiber", "params": {{"length": 5, "length_units": "km", "loss_coef": 0.2}} {}}})",
                uid, more),
            fmt::format(
                R"({{"from_node": "{0}", "to_node": "{1}"}}, {{"from_node": "{1}", "to_node": "{2}"}})", from,
                uid, to));
    };
    const auto [one, its_ends] = fibre("P", "Q", R"(, "metadata": {"srlg": [3]})");
    const auto [other, other_ends] = fibre("P", "R", "");
    const model::Network network =
        read(fmt::format(R"({{"elements": [{{"uid": "P", "type": "Roadm"}}, {{"uid": "Q", "type": "Roadm"}},
        {{"uid": "R", "type": "Roadm"}}, {}, {}], "connections": [{}, {}]}})",
                         one, other, its_ends, other_ends));
    CHECK(groups_of(network) == "3: 0; F7: 0 1");
    CHECK_THAT(warnings, contains("not used (\"params.loss_coef\")"));
}

}  // namespace relight::test
