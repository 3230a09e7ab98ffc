#include <algorithm>
#include <set>
#include <sstream>

#include "model/network_file.h"
#include "model/text_file.h"
#include "tests/import/importer.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"
#include "tests/support/process.h"
#include "tools/format/json_writer.h"
#include "tools/format/text_table.h"
#include "tools/import/load.h"

namespace relight::test {
namespace {

const std::string ring_file = "examples/ring.txtpb";

std::string small_plan() {
    return model::to_text(plan_of(ring_of(4, 100) + R"(
        lightpath { name: "old" from: "A" to: "B" verdict: PROTECTED working { links: "A-B" channels: 1 }
                    protection { links: ["D-A", "C-D", "B-C"] channels: 1 } })"));
}

}  // namespace

TEST_CASE("the options reach the network") {
    const model::Network network = import::load_network({.net = ring_file,
                                                         .demands = "all-pairs",
                                                         .trec = "50ms",
                                                         .settle = 4ms,
                                                         .protect = "link",
                                                         .metric = "hops",
                                                         .conversion = true});
    CHECK(names_of(network.lightpaths) == Strings{"A-B", "A-C", "A-D", "B-C", "B-D", "C-D"});
    CHECK(network.timing.trec == 50ms);
    CHECK(network.planning.protect == model::Protect::link);
    CHECK(network.planning.metric == model::Metric::hops);
    CHECK(network.nodes.back().converts);
    CHECK(network.nodes.back().timing.settle == 4ms);
    CHECK(network.nodes.back().timing.release == 4ms);

    const model::NodeTiming quick =
        import::load_network({.net = ring_file, .release = 1ms}).nodes.back().timing;
    CHECK(quick.settle == 10ms);
    CHECK(quick.release == 1ms);
}

TEST_CASE("random demands are as many as asked, all different, and the same each time") {
    const import::NetOptions options{.net = "examples/backbone.txtpb", .demands = "random:100"};
    const Strings names = names_of(import::load_network(options).lightpaths);
    CHECK(std::set(names.begin(), names.end()).size() == 100);
    CHECK(std::ranges::count(names, true,
                             [](const std::string& name) { return name.find('#') != name.npos; }) == 0);
    CHECK(names_of(import::load_network(options).lightpaths) == names);
    CHECK_THROWS_WITH(import::load_network({.net = ring_file, .demands = "random:7"}),
                      contains("only 6 pairs"));
}

TEST_CASE("no option is lost on a plan") {
    const ScratchFolder folder;
    const std::string plan = folder.write("plan.txtpb", small_plan());

    SECTION("one that changes nothing leaves it sealed") {
        CHECK(import::load_network({.net = plan, .trec = "auto", .settle = 10ms, .protect = "node"}).digest);
    }
    SECTION("new timing keeps the routes, and voids the seal and the verdicts") {
        const model::Network network = import::load_network({.net = plan, .trec = "40ms"});
        CHECK_FALSE(network.digest);
        CHECK(network.lightpaths.front().verdict == model::Verdict::unplanned);
        CHECK(network.lightpaths.front().protection.size() == 1);
    }
    SECTION("demands are added to it") {
        const std::string demands = folder.write("more.csv", "name,from,to\n,B,A\nnew,B,A\n,C,D\n");
        const model::Network network = import::load_network({.net = plan, .demands = demands});
        CHECK(names_of(network.lightpaths) == Strings{"old", "new", "C-D"});
        CHECK(network.lightpaths.front().working.channels == std::vector<Channel>{1});
        CHECK_FALSE(network.digest);
    }
    SECTION("one that calls for other routes is refused") {
        CHECK_THROWS_WITH(import::load_network({.net = plan, .protect = "link"}),
                          contains("--protect calls for"));
        CHECK_THROWS_WITH(import::load_network({.net = plan, .metric = "hops"}),
                          contains("--metric calls for"));
        CHECK_THROWS_WITH(import::load_network({.net = plan, .conversion = true}),
                          contains("--conversion calls"));
        CHECK_THROWS_WITH(import::load_network({.net = plan, .srlgs = "ducts.csv"}),
                          contains("--srlgs calls for"));
    }
}

TEST_CASE_METHOD(Importer, "a plan that was edited is no longer sealed") {
    std::string text = small_plan();
    CHECK(read(text).digest);

    text.replace(text.find("km: 100"), 7, "km: 900");
    CHECK_FALSE(read(text).digest);
    CHECK_THAT(warnings, contains("changed after it was sealed"));
}

TEST_CASE("relight import writes a network file or JSON, and never over its input") {
    const ScratchFolder folder;
    const std::string links = folder.write("links.csv", "a,b,km\nP,Q,12.5\n");
    const std::string output = folder.path() / "network.txtpb";

    const Finished imported = run_relight({"import", links, "--json", "-o", output});
    CHECK(imported.status == 0);
    CHECK_THAT(imported.output, contains(R"({"name": "P-Q", "a": "P", "b": "Q", "length_km": 12.5,)"));
    CHECK_THAT(imported.errors, contains("no demands"));
    CHECK(run_relight({"import", output}).output == model::read_file(output));

    CHECK(run_relight({"import", links, "-o", links}).status == 2);
    CHECK(run_relight({"import", links, "--trec", "soon", "-o", output}).status == 2);
    CHECK(run_relight({"import", links, "--default-km", "-1"}).status == 2);
    CHECK(model::read_file(links).starts_with("a,b,km"));
    CHECK(import::load_network({.net = output}).links.front().km == 12.5);
}

TEST_CASE("JSON holds any text, and nothing that would end a script") {
    std::ostringstream out;
    format::JsonWriter json(out);
    json.begin_object().field("text", "</script>\"\\\n\xff").field("times", std::vector<Duration>{1ms, 2us});
    json.field("none", std::optional<int>()).begin_array("rows");
    json.begin_object().field("km", 0.5).field("lit", true).end().begin_object().end();
    json.end().end();

    CHECK(out.str() ==
          "{\n"
          " \"text\": \"\\u003c/script>\\\"\\\\\\u000a\ufffd\",\n"
          " \"times\": [1000, 2],\n"
          " \"none\": null,\n"
          " \"rows\": [\n"
          "  {\"km\": 0.5, \"lit\": true},\n"
          "  {}\n"
          " ]\n"
          "}\n");
}

TEST_CASE("a table lines up by what a terminal shows, and keeps a row on one line") {
    format::TextTable table({{"node"}, {"ms", format::Align::right}, {"note"}});
    table.add_row({"Zürich", milliseconds(12'345us), "two\nlines"});
    table.add_row({"東京", milliseconds(5us)});

    CHECK(table.text(1) ==
          " node        ms  note\n"
          " Zürich  12.345  two\\nlines\n"
          " 東京     0.005\n");
}

}  // namespace relight::test
