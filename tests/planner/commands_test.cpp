// The planning commands, as a user runs them.

#include "model/network_file.h"
#include "model/text_file.h"
#include "tests/planner/plans.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"
#include "tests/support/process.h"

#include <nlohmann/json.hpp>

namespace relight::test {
namespace {

using Json = nlohmann::json;

/// A ring of four with a long chord, and its plan.
class Desk {
public:
    Desk() { REQUIRE(run_relight({"plan", network, "-o", plan}).status == 0); }

    const ScratchFolder folder;
    const std::string network =
        folder.write("network.txtpb", "format_version: 1\n" + ring_of(4, 100) +
                                          "link { a: 'A' b: 'C' km: 500 srlg: 'duct' }"
                                          "link { a: 'B' b: 'D' km: 500 srlg: 'duct' }"
                                          "lightpath { from: 'A' to: 'B' }");
    const std::string plan = folder.path() / "plan.txtpb";
    const std::string other = folder.path() / "other.txtpb";
};

Json json_of(CommandLine arguments, int status = 0) {
    arguments.emplace_back("--json");
    const Finished finished = run_relight(arguments);
    INFO(finished.errors);
    REQUIRE(finished.status == status);
    return Json::parse(finished.output);
}

std::string refusal_of(const CommandLine& arguments) {
    const Finished finished = run_relight(arguments);
    CHECK(finished.status == 2);
    return finished.errors;
}

/// `script` has relight for $0 and `file` for $1.
Finished in_shell(const std::string& script, const std::string& file) {
    return run({"sh", "-c", script, program("relight"), file});
}

}  // namespace

TEST_CASE("plan gives frequencies and GSNR, and takes the options of optics") {
    const Desk desk;
    const Json printed = json_of({"plan", desk.network});
    CHECK(printed["lightpaths"][0]["working"]["frequencies_thz"] == Json{191.35});
    CHECK(printed["lightpaths"][0]["working"]["gsnr_db"] == 26.55);
    CHECK(printed["lightpaths"][0]["protection"][0]["gsnr_db"] == 22.13);
    CHECK(printed["summary"]["worst_gsnr_db"] == 22.13);
    CHECK(printed["links"][0]["gsnr_estimated"] == true);
    CHECK_THAT(run_relight({"plan", desk.network}).output, contains("1 (191.35 THz)  ~22.1 dB"));

    CHECK(json_of({"plan", desk.network, "--any-channel"})["lightpaths"][0]["any_channel"] == true);
    CHECK(json_of({"plan", desk.network, "--required-gsnr", "24"})["summary"]["unprotected"] == 1);
    CHECK(json_of({"what-if", desk.plan, "--required-gsnr", "24", "--cut", "A-B"})["dark"] == 1);
    const Json few = json_of({"plan", desk.network, "--demands", "all-pairs", "--channels", "2"});
    CHECK(few["summary"]["highest_channel"] == 2);
    CHECK(few["summary"]["not_routed"] == 0);

    CHECK_THAT(refusal_of({"plan", desk.network, "--channels", "0"}), contains("--channels must be from 1"));
    CHECK_THAT(refusal_of({"plan", desk.network, "--required-gsnr", "-1"}), contains("must be above 0"));
    CHECK_THAT(refusal_of({"verify", desk.plan, "--required-gsnr", "17"}), contains("verified as it stands"));
}

TEST_CASE("plan and verify warn of a lightpath that is pinned to two channels") {
    const Desk desk;
    const std::string network = desk.folder.write(
        "two.txtpb", "format_version: 1\n" + ring_of(3, 100) +
                         "lightpath { from: 'A' to: 'B' working { links: 'A-B' channels: 1 }"
                         "  protection { links: ['C-A', 'B-C'] channels: 2 } }");
    for (const CommandLine& command :
         {CommandLine{"plan", network, "-o", desk.other}, {"verify", desk.other}}) {
        const Finished finished = run_relight(command);
        CHECK(finished.status == 0);
        CHECK_THAT(finished.errors,
                   contains("warning: 1 lightpath is pinned to another channel on protection"));
    }
    CHECK(json_of({"plan", desk.other, "--any-channel"})["warnings"].empty());
    CHECK_THAT(refusal_of({"plan", desk.other, "--channels", "1"}),
               contains("uses channel 2 of link \"C-A\""));
}

TEST_CASE("plan writes what an agent loads, and prints its routes and summary") {
    const Desk desk;
    const Json printed = json_of({"plan", desk.network, "--sharing"});
    CHECK(printed["digest"] == model::to_string(*model::load_plan(desk.plan).digest));
    CHECK(printed["links"][0]["length_km"] == 100);

    const Json& first = printed["lightpaths"][0];
    CHECK(first["verdict"] == "PROTECTED");
    CHECK(first["working"]["links"] == Json{"A-B"});
    CHECK(first["protection"][0]["links"] == Json{"D-A", "C-D", "B-C"});
    CHECK(first["protection"][0]["channels"] == Json{1, 1, 1});
    CHECK(printed["summary"]["spare_channel_links"] == 3);
    CHECK(printed["summary"]["worst_cuts"][0]["name"] == "A-B");
    CHECK(printed["capacity"][1]["protects"][0]["sharable"] == 0);
    CHECK(json_of({"plan", desk.network, "--balance-load"})["summary"]["worst_loss_unbalanced"] == 1);

    CHECK_THAT(run_relight({"plan", desk.network}).output, contains("1 working + 3 spare = 4 channel-links"));
}

TEST_CASE("a plan is planned again unchanged, and takes new demands and timing") {
    const Desk desk;
    REQUIRE(run_relight({"plan", desk.plan, "-o", desk.other}).status == 0);
    CHECK(model::read_file(desk.other) == model::read_file(desk.plan));

    const Json grown = json_of({"plan", desk.plan, "--demands", "all-pairs"});
    CHECK(grown["summary"]["protected"] == 6);
    CHECK(grown["lightpaths"][0] == json_of({"plan", desk.plan})["lightpaths"][0]);
    CHECK(json_of({"plan", desk.plan, "--settle", "49ms"})["lightpaths"][0]["verdict"] == "LATE");
    CHECK_THAT(run_relight({"plan", desk.plan, "--settle", "40ms"}).errors,
               contains("the verdicts in the file are not used"));
}

TEST_CASE("options that could not take effect are refused") {
    const Desk desk;
    CHECK_THAT(refusal_of({"plan", desk.plan, "--balance-load"}), contains("add --afresh"));
    CHECK(run_relight({"plan", desk.plan, "--balance-load", "--afresh"}).status == 0);
    CHECK_THAT(refusal_of({"plan", desk.network, "--min-disjointness", "90"}),
               contains("must be from 0 to 1"));
    CHECK_THAT(refusal_of({"plan", desk.network, "-o", desk.network}), contains("would be lost"));
    CHECK_THAT(refusal_of({"verify", desk.plan, "--trec", "1ms"}), contains("verified as it stands"));
    CHECK_THAT(refusal_of({"what-if", desk.plan}), contains("needs a failure"));
    CHECK_THAT(refusal_of({"restore", desk.plan, "--cut", "A-X"}), contains("there is no link \"A-X\""));
}

TEST_CASE("a plan with new timing keeps its routes, so nothing steers or balances them") {
    const Desk desk;
    const CommandLine retimed{"plan", desk.plan, "--trec", "40ms", "--balance-load"};
    CHECK_THAT(run_relight(retimed).errors, contains("the options move none: add --afresh"));
    CHECK_FALSE(json_of(retimed)["summary"].contains("worst_loss_unbalanced"));

    CHECK(
        run_relight({"plan", desk.plan, "--demands", "random:6", "--balance-load"}).errors.find("--afresh") ==
        std::string::npos);
}

TEST_CASE("the page never takes the place of the plan, however the name is spelled") {
    const Desk desk;
    const std::string respelled = desk.folder.path() / "." / "other.txtpb";
    CHECK_THAT(refusal_of({"plan", desk.network, "-o", desk.other, "--html", respelled}),
               contains("would be lost"));
    CHECK_FALSE(std::filesystem::exists(desk.other));
}

TEST_CASE("verify lists the faults of a plan that no agent would load") {
    const Desk desk;
    CHECK(json_of({"verify", desk.plan})["holds"] == true);

    std::string text = model::read_file(desk.plan);
    text +=
        "lightpath { name: 'pirate' from: 'C' to: 'D' scheme: NONE verdict: UNPROTECTED working { links: "
        "'C-D' channels: 1 } }";
    const std::string edited = desk.folder.write("edited.txtpb", text);
    const Json printed = json_of({"verify", edited}, 1);
    CHECK(printed["edited"] == true);
    CHECK(printed["findings"][0]["message"] == "needs channel 1 of link \"C-D\", which \"pirate\" holds");
    CHECK_THAT(refusal_of({"plan", edited}), contains("cannot share"));
}

TEST_CASE("verify plans a network that comes through a pipe") {
    const Desk desk;
    const Finished finished = in_shell(R"(cat "$1" | "$0" verify /dev/stdin)", desk.network);
    CHECK(finished.status == 0);
    CHECK_THAT(finished.output, contains("The plan holds for 1 lightpath:"));
}

TEST_CASE("output that cannot be written is no success") {
    const Desk desk;
    const Finished finished = in_shell(R"("$0" import "$1" >/dev/full)", desk.network);
    CHECK(finished.status == 2);
    CHECK(finished.errors == "relight: cannot write to standard output\n");
}

TEST_CASE("channels that are declared and not used take no memory") {
    std::string text =
        "format_version: 1 node { name: 'A' } node { name: 'B' } lightpath { from: 'A' to: 'B' }";
    for (int link = 0; link < 1000; ++link)
        text += "link { name: '" + std::to_string(link) + "' a: 'A' b: 'B' km: 10 channels: 65535 }";
    const ScratchFolder folder;

    const Finished finished =
        in_shell(R"(ulimit -v 500000 && "$0" verify "$1" && "$0" what-if "$1" --singles)",
                 folder.write("wide.txtpb", text));
    INFO(finished.errors);
    CHECK(finished.status == 0);
}

TEST_CASE("what-if and restore answer for two cuts") {
    const Desk desk;
    CHECK(json_of({"what-if", desk.plan, "--cut", "A-B"})["lightpaths"][0]["fate"] == "RESTORED");
    CHECK(json_of({"what-if", desk.plan, "--cut", "A-B", "--fail-node", "D"})["dark"] == 1);
    CHECK(json_of({"what-if", desk.plan, "--doubles"})["cases"] == 11 * 10 / 2);

    const Json restored = json_of({"restore", desk.plan, "--cut", "A-B", "--cut", "C-D", "-o", desk.other});
    CHECK(restored["moved"][0]["working"]["links"].size() == 2);
    CHECK(json_of({"what-if", desk.other, "--cut", "A-B", "--cut", "C-D"})["hit"] == 0);
}

TEST_CASE("what-if names every segment of a repair") {
    const ScratchFolder folder;
    const std::string network = folder.write("network.txtpb", R"(format_version: 1
        node { name: 'A' } node { name: 'B' } node { name: 'C' } node { name: 'X' } node { name: 'Y' }
        link { a: 'A' b: 'B' km: 100 } link { a: 'A' b: 'X' km: 80 } link { a: 'X' b: 'B' km: 80 }
        link { a: 'B' b: 'C' km: 100 } link { a: 'B' b: 'Y' km: 80 } link { a: 'Y' b: 'C' km: 80 }
        lightpath { from: 'A' to: 'C' repair: BY_LINK })");
    const Json printed = json_of({"what-if", network, "--cut", "A-B", "--cut", "B-C"});
    CHECK(printed["lightpaths"][0]["reason"] == "over A > X > B and B > Y > C");
}

TEST_CASE("diff names a change of scheme") {
    const ScratchFolder folder;
    const auto plan_with = [&](const std::string& scheme) {
        const std::string network =
            folder.write("network.txtpb", "format_version: 1\n" + ring_of(4, 100) +
                                              "lightpath { from: 'A' to: 'B' scheme: " + scheme + " }");
        std::string plan = folder.path() / scheme;
        REQUIRE(run_relight({"plan", network, "-o", plan}).status == 0);
        return plan;
    };
    const std::string shared = plan_with("SHARED_MESH");

    const Json change = json_of({"diff", shared, plan_with("ONE_FOR_ONE")})["changes"][0];
    CHECK(change["change"] == "protection");
    CHECK(change["detail"] == "now scheme ONE_FOR_ONE, not SHARED_MESH");
    CHECK(json_of({"diff", shared, plan_with("NONE")})["changes"][0]["detail"] ==
          "now scheme NONE, not SHARED_MESH; no protection");
}

TEST_CASE("risks and delays print their tables") {
    const Desk desk;
    CHECK(json_of({"risks", desk.network})["cliques"][0] == Json{"A-C", "B-D"});
    CHECK(json_of({"risks", desk.network, "--type", "region"})["cliques"].empty());
    CHECK(json_of({"risks", desk.network, "--type", "SUB_SEGMENT"})["cliques"].empty());
    CHECK(json_of({"risks", desk.network, "--type", "UNTYPED"})["cliques"].size() == 1);

    // Three hops of 100 km, each with 5 us on the wire at least.
    const Json delays = json_of({"delays", desk.network, "--cut", "A-B"})["delays"];
    REQUIRE(delays.size() == 8);
    CHECK(delays[1]["origin"] == "A");
    CHECK(delays[1]["node"] == "B");
    CHECK(delays[1]["min_us"] == 3 * 505);
    CHECK(delays[1]["max_us"] > delays[1]["min_us"]);
}

}  // namespace relight::test
