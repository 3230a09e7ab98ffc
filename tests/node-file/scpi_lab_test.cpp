#include <nlohmann/json.hpp>

#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace relight::test {
namespace {

TEST_CASE(
    "a germany50 lab on SCPI restores every lightpath, though connections drop in the middle of a batch") {
    const auto network = public_data("topohub/germany50.json");
    if (!network) return;

    const Finished simulated = run_relight({"sim", *network, "--cut", "busiest", "--json"});
    const Finished real =
        run_relight({"lab", *network, "--cut", "busiest", "--json", "--fabric", "scpi", "--drop-scpi"});
    CAPTURE(real.errors);
    REQUIRE(real.status == 0);

    const nlohmann::json expected = nlohmann::json::parse(simulated.output)["runs"][0];
    const nlohmann::json lab = nlohmann::json::parse(real.output)["runs"][0];
    CHECK(lab["misconnections"] == 0);
    CHECK(lab["restored"].size() == expected["restored"].size());
    CHECK(lab["restored"].size() > 100);
    CHECK_THAT(real.errors, contains("dropped in the middle of a batch") && !contains(" 0 SCPI"));
}

}  // namespace
}  // namespace relight::test
