#include "tools/client/exposure.h"

#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tools/planner/planner.h"

namespace relight::test {
namespace {

/// What would darken the first lightpath once `cut` has failed.
std::string exposure_after(const std::string& network, const std::string& cut) {
    const auto plan = std::make_shared<const model::Network>(planner::plan(network_of(network)));
    const LinkId link = plan->link_named(cut);
    const std::vector<agent::FaultRecord> records{
        {.origin = plan->links[link].a, .link = link, .condition = lmp::Condition::failed, .clock = 1}};
    const auto exposed = client::exposures(plan, records, Table<NodeId, bool>(plan->nodes.size(), false));
    return exposed[LightpathId(0)] ? describe(*plan, *exposed[LightpathId(0)]) : "";
}

/// From A over M to B. Each hop has a parallel link, and "around" avoids M.
std::string two_hops(const std::string& first_hop_has = "") {
    return "node { name: 'A' } node { name: 'M' } node { name: 'B' }"
           "link { name: 'am' a: 'A' b: 'M' km: 1 " +
           first_hop_has +
           "}"
           "link { name: 'am2' a: 'A' b: 'M' km: 1 " +
           first_hop_has + "}" + R"(
        link { name: 'mb' a: 'M' b: 'B' km: 1 }
        link { name: 'mb2' a: 'M' b: 'B' km: 1 }
        link { name: 'around' a: 'A' b: 'B' km: 9 }
        lightpath { from: 'A' to: 'B' working { links: ['am', 'mb'] channels: 1 }
                    protection { from: 'A' links: 'am2' channels: 1 }
                    protection { from: 'M' links: 'mb2' channels: 1 }
                    protection { from: 'A' links: 'around' channels: 1 } })";
}

}  // namespace

TEST_CASE("a lightpath that would survive any cut is exposed to a node or an SRLG, if its plan is for that") {
    const std::string links_only = "planning { protect: LINK }";
    CHECK(exposure_after(two_hops(), "around") == "node \"M\"");
    CHECK(exposure_after(two_hops(), "am2").empty());
    CHECK(exposure_after(two_hops() + links_only, "around").empty());
    CHECK(exposure_after(two_hops("srlg: 'duct'") + links_only, "around") == "SRLG \"duct\"");
}

}  // namespace relight::test
