#include <algorithm>
#include <set>
#include <sstream>

#include "model/network_file.h"
#include "model/text_file.h"
#include "tests/import/importer.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tools/import/demands.h"

namespace relight::test {
namespace {

struct Known {
    const char* file;
    std::size_t nodes;
    std::size_t links;
    std::size_t lightpaths;
    std::size_t estimated;
};

const std::vector<Known> known_networks{
    {"topohub/polska.json", 12, 18, 66, 0},
    {"topohub/nobel-germany.json", 17, 26, 121, 0},
    {"topohub/nobel-eu.json", 28, 41, 378, 0},
    {"topohub/germany50.json", 50, 88, 662, 0},
    {"topohub/gabriel-50.json", 50, 99, 0, 0},
    {"topohub/gabriel-500.json", 500, 982, 0, 0},
    {"topohub/europe_nosc.json", 554, 846, 0, 0},
    {"sndlib/polska.txt", 12, 18, 66, 18},
    {"sndlib/germany50.txt", 50, 88, 662, 88},
    {"sndlib/germany50.xml", 50, 88, 662, 88},
    {"sndlib/janos-us-ca.txt", 39, 61, 741, 61},
    {"zoo/Palmetto.gml", 45, 70, 0, 70},
    {"zoo/Palmetto.graphml", 45, 70, 0, 70},
    {"zoo/Geant2012.gml", 40, 61, 0, 61},
    {"zoo/Interoute.gml", 110, 156, 0, 156},
    {"zoo/Interoute.graphml", 110, 156, 0, 156},
    {"zoo/Ntt.gml", 47, 216, 0, 216},
    {"zoo/Ntt.graphml", 47, 216, 0, 216},
    {"zoo/Kdl.gml", 754, 899, 0, 899},
    {"zoo/Janetbackbone.gml", 29, 45, 0, 45},
    {"gnpy/CORONET_CONUS_Topology.json", 75, 99, 0, 0},
    {"gnpy/Sweden_OpenROADMv5_example_network.json", 15, 22, 0, 0},
    {"gnpy/ila_constraint.xlsx", 2, 5, 5, 3},
    {"net2plan/NSFNet_N14_E42_complete.n2p", 14, 21, 91, 0},
    {"net2plan/eon_N18_E66_withTraffic.n2p", 18, 33, 153, 0},
};

/// In no order.
std::multiset<std::string> lines_of(const model::Network& network) {
    std::multiset<std::string> lines;
    std::istringstream text(model::to_text(network));
    for (std::string line; std::getline(text, line);) lines.insert(line);
    return lines;
}

class PublicData : public Importer {
public:
    static bool present() { return public_data("topohub").has_value(); }

    model::Network load(const std::string& file, const import::Supplements& supplements = {}) {
        return read(model::read_file(public_data(file).value()), supplements);
    }
};

}  // namespace

TEST_CASE_METHOD(PublicData, "each public network has its known counts, and is the same as a network file") {
    if (!present()) return;
    for (const Known& known : known_networks) {
        CAPTURE(known.file);
        const model::Network network = load(known.file);
        CHECK(network.nodes.size() == known.nodes);
        CHECK(network.links.size() == known.links);
        CHECK(network.lightpaths.size() == known.lightpaths);
        const std::size_t estimated = std::ranges::count(network.links, true, &model::Link::km_estimated);
        CHECK(estimated == known.estimated);
        CHECK(std::ranges::min(network.links, {}, &model::Link::km).km > 0);

        const std::string text = model::to_text(network);
        CHECK(model::to_text(read(text)) == text);
    }
}

TEST_CASE_METHOD(PublicData, "each public network plans, passes verify, and keeps its promises when cut") {
    if (!present()) return;
    const ScratchFolder folder;
    const std::string plan = folder.path() / "plan.txtpb";
    std::vector<Known> networks = known_networks;
    networks.push_back({"sndlib/atlanta.txt"});
    networks.push_back({"sndlib/atlanta.xml"});

    for (const Known& known : networks) {
        CAPTURE(known.file);
        const std::string file = public_data(known.file).value();
        CommandLine arguments{"plan", file, "--demands", known.nodes == 2 ? "all-pairs" : "random:40",
                              "-o",   plan};
        if (file.find("atlanta") != file.npos) arguments.insert(arguments.end(), {"--default-km", "50"});

        REQUIRE(run_relight(arguments).status == 0);
        CHECK(run_relight({"verify", plan}).status == 0);
        CHECK(run_relight({"sim", plan, "--cut-each", "--sample", known.nodes > 200 ? "2" : "6"}).status ==
              0);
    }
}

TEST_CASE_METHOD(PublicData, "atlanta's pixels give no length") {
    if (!present()) return;
    for (const char* file : {"sndlib/atlanta.txt", "sndlib/atlanta.xml"}) {
        CHECK_THROWS_WITH(load(file), contains("--default-km N"));
        const model::Network network = load(file, {.default_km = 50});
        CHECK(network.nodes.size() == 15);
        CHECK(network.links.size() == 22);
        CHECK(network.lightpaths.size() == 105);
    }
}

TEST_CASE_METHOD(PublicData, "one network in two formats is one network") {
    if (!present()) return;
    for (const std::string name : {"zoo/Palmetto", "zoo/Interoute", "zoo/Ntt"}) {
        CHECK(lines_of(load(name + ".gml")) == lines_of(load(name + ".graphml")));
    }
    CHECK(model::to_text(load("sndlib/germany50.txt")) == model::to_text(load("sndlib/germany50.xml")));
}

TEST_CASE_METHOD(PublicData, "CORONET has 39,186 km, and estimates from its coordinates agree") {
    if (!present()) return;
    const model::Network coronet = load("gnpy/CORONET_CONUS_Topology.json");
    std::string links = "a,b\n";
    for (const model::Link& link : coronet.links) {
        links += coronet.nodes[link.a].name + ',' + coronet.nodes[link.b].name + '\n';
    }
    std::string nodes = "name,lat,lon\n";
    for (const model::Node& node : coronet.nodes) {
        nodes += node.name + ',' + std::to_string(node.position->y) + ',' + std::to_string(node.position->x) +
                 '\n';
    }
    const model::Network estimated = read(links, {.nodes = source(nodes)});

    double km = 0;
    for (const LinkId link : coronet.links.ids()) {
        km += coronet.links[link].km;
        CHECK(estimated.links[link].km == Approx(coronet.links[link].km).epsilon(0.01));
    }
    CHECK(km == Approx(39'186).margin(0.5));
}

TEST_CASE_METHOD(PublicData, "the traps in the public networks are met") {
    if (!present()) return;
    CHECK_NOTHROW(load("zoo/Janetbackbone.gml").node_named("C&NLMAN"));
    CHECK_FALSE(load("topohub/gabriel-50.json").nodes.front().position->on_globe);
    CHECK(load("topohub/europe_nosc.json").nodes.front().position->on_globe);

    CHECK(lengths_of(load("gnpy/ila_constraint.xlsx")) == Lengths{113.181, 210, 240, 160, 160});
    CHECK(load("net2plan/NSFNet_N14_E42_complete.n2p").nodes.front().position->on_globe);

    load("zoo/Interoute.gml");
    CHECK_THAT(warnings, contains("dropped 2 self-loops"));

    const model::Network kdl = load("zoo/Kdl.gml");
    CHECK(std::ranges::count(kdl.nodes, true, &model::Node::junction) == 28);
    CHECK(std::ranges::none_of(import::some_pairs(kdl, 2000), [&](const model::Lightpath& lightpath) {
        return kdl.nodes[lightpath.from].junction || kdl.nodes[lightpath.to].junction;
    }));
}

}  // namespace relight::test
