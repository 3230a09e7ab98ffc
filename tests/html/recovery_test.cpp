// Those who show or use the worst recovery of a plan agree with the planner.
#include <nlohmann/json.hpp>

#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/simulation.h"
#include "tools/simulation/random/variant.h"

namespace relight::test {
namespace {

/// A cut of A-B has both want the one spare channel, so the verdict allows for a takeover.
const std::string rivals = R"(
    node { name: "A" } node { name: "B" } node { name: "C" }
    link { a: "A" b: "B" km: 100 } link { a: "A" b: "C" km: 500 } link { a: "C" b: "B" km: 500 }
    lightpath { name: "gold" from: "A" to: "B" priority: 1 working { links: "A-B" channels: 1 }
                protection { links: ["A-C", "C-B"] channels: 1 } }
    lightpath { name: "tin" from: "A" to: "B" working { links: "A-B" channels: 2 }
                protection { links: ["A-C", "C-B"] channels: 1 } }
)";

TEST_CASE("the page of a plan counts the wait for a contested channel") {
    const ScratchFolder folder;
    const std::string file = folder.path() / "page.html";
    const Finished finished = run_relight(
        {"plan", folder.write("net.txtpb", "format_version: 1" + rivals), "--html", file, "--json"});
    REQUIRE(finished.status == 0);

    const std::string page = model::read_file(file);
    const std::size_t start = page.find('{', page.find("id=\"data\""));
    const auto data = nlohmann::json::parse(page.substr(start, page.find("</script>", start) - start));
    CHECK(data["loads"]["rows"][0].back() ==
          nlohmann::json::parse(finished.output)["summary"]["worst_recovery_us"]);
}

TEST_CASE("a random variant counts the wait for a contested channel") {
    model::Network plan = *planned("timing { interlock: false }" + rivals);
    REQUIRE(plan.lightpaths.front().verdict == model::Verdict::fully_protected);

    plan.timing.bound = 35ms;
    for (std::uint64_t seed = 0; seed < 8; ++seed)
        CHECK(random::variant_of(plan, seed).lightpaths.front().verdict != model::Verdict::fully_protected);
}

}  // namespace
}  // namespace relight::test
