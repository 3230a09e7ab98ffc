// The files of cases/, each a slip that planners make or an export that they have, as a user runs them.
#include <nlohmann/json.hpp>

#include "model/network_file.h"
#include "model/text_file.h"
#include "tests/import/importer.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace relight::test {
namespace {

class Case {
public:
    void run_case(CommandLine arguments) {
        for (std::string& argument : arguments) {
            if (argument.size() > 3 && argument[2] == '-' && argument[0] != '-')
                argument.insert(0, "tests/import/cases/");
        }
        const Finished finished = run_relight(arguments);
        status = finished.status;
        output = finished.output;
        errors = finished.errors;
    }

    std::string verdict(CommandLine arguments) {
        arguments.insert(arguments.begin(), {"plan", "--json"});
        run_case(arguments);
        REQUIRE(status == 0);
        return nlohmann::json::parse(output).at("lightpaths").at(0).at("verdict");
    }

    model::Network imported(CommandLine arguments) {
        arguments.insert(arguments.begin(), "import");
        run_case(arguments);
        INFO(errors);
        REQUIRE(status == 0);
        return model::parse_network(output, "output");
    }

    int status = 0;
    std::string output;
    std::string errors;
};

}  // namespace

TEST_CASE_METHOD(Case, "a shared duct is seen however the file lists it") {
    const std::string file =
        GENERATE("01-srlg-list-in-text.graphml", "02-srlg-python-list.csv", "03-srlg-numbers-with-spaces.csv",
                 "04-srlgs-beside-links.json", "05-numbered-srlg-columns.csv");
    CAPTURE(file);
    CHECK(verdict({file, "--demands", "00-demand.csv"}) == "PARTIAL");
}

TEST_CASE_METHOD(Case, "a word for none is no shared risk") {
    CHECK(verdict({"06-srlg-placeholder.csv", "--demands", "00-demand.csv"}) == "PROTECTED");
}

TEST_CASE_METHOD(Case, "demands beside the links are read") {
    CHECK(names_of(imported({"04-srlgs-beside-links.json"}).lightpaths) == Strings{"Alder-Cedar"});
    CHECK(errors.empty());
}

TEST_CASE_METHOD(Case, "lengths come out in kilometres") {
    CHECK(lengths_of(imported({"07-length-in-metres.json"})) == Lengths{26, 21, 22});
    CHECK(lengths_of(imported({"08-unit-column.csv"})) == Lengths{0.85, 40, 48.28032});
    CHECK(lengths_of(imported({"12-gnpy-links-sheet.csv"})) == Lengths{20, 50, 60});
    CHECK_THAT(errors, contains("link \"Birch-Cedar\" is 50 km") && contains("52 km back"));
    CHECK(lengths_of(imported({"13-net2plan.n2p"})) == Lengths{80});
    CHECK(lengths_of(imported({"17-side-a-side-z.csv"})) == Lengths{10, 12});
    CHECK(lengths_of(imported({"18-measured-length-unused.json"})) == Lengths{61});
}

TEST_CASE_METHOD(Case, "a link that is shorter than the globe allows is named") {
    imported({"09-shorter-than-the-globe-allows.csv", "--nodes", "09-nodes.csv"});
    CHECK_THAT(errors, contains("\"Alder-Birch\" is 1.25 km long, which is shorter than the great circle") &&
                           contains("\"Birch-Cedar\"") && !contains("\"Cedar-Alder\""));
}

TEST_CASE_METHOD(Case, "yEd's labels are the names") {
    CHECK(names_of(imported({"10-yed-labels.graphml", "--default-km", "5"}).nodes) ==
          Strings{"Alder", "Birch"});
}

TEST_CASE_METHOD(Case, "two cables in different ducts stay two, unless the user says otherwise") {
    CHECK(verdict({"11-two-cables-merged.csv", "--demands", "all-pairs"}) == "PROTECTED");
    CHECK_THAT(errors, contains("--directed"));
    CHECK(verdict({"11-two-cables-merged.csv", "--demands", "all-pairs", "--directed"}) == "UNPROTECTED");
}

TEST_CASE_METHOD(Case, "a row of data is not taken for the header, and the user's headings can be mapped") {
    run_case({"import", "14-data-row-as-header.csv", "--default-km", "50"});
    CHECK(status == 2);
    CHECK_THAT(errors,
               contains("\"Origine,Extremite,Longueur\" has no heading for \"a\"") && contains("--map"));

    CHECK(lengths_of(imported({"14-data-row-as-header.csv", "--map", "Origine=a", "--map", "extrémité=b",
                               "--map", "Longueur=km"})) == Lengths{120, 70, 100, 100, 40});
}

TEST_CASE_METHOD(Case, "the name of a direction that was merged still finds its link") {
    CHECK(groups_of(imported({"15-merged-name-lost.csv", "--srlgs", "15-srlgs.csv"})) == "tunnel: 0 1");
    CHECK_THAT(errors, contains("--no-guess directions"));
    CHECK(groups_of(imported({"15-merged-name-lost.csv", "--srlgs", "15-srlgs.csv", "--no-guess",
                              "directions"})) == "tunnel: 0 3");
}

TEST_CASE_METHOD(Case, "a latitude has no thousands") {
    CHECK(imported({"16-links.csv", "--nodes", "16-latitude-three-decimals.csv"}).nodes.front().position->y ==
          48.856);
}

TEST_CASE_METHOD(Case, "directions that differ grossly are refused, with the link and both lengths") {
    run_case({"import", "19-directions-differ.json"});
    CHECK(status == 2);
    CHECK_THAT(errors, contains("link \"Alder-Birch\" is 50 km") && contains("900 km back"));
    CHECK(lengths_of(imported({"19-directions-differ.json", "--no-guess", "directions"})) ==
          Lengths{50, 900});
}

TEST_CASE_METHOD(Case, "slips in a network file are warned of, by plan and by verify") {
    verdict({"20-native-srlg-slips.txtpb"});
    CHECK_THAT(errors,
               contains(":3: warning: srlg has two strings") && contains("\"northtunnel\" on link \"one\""));

    const ScratchFolder folder;
    const std::string plan = folder.path() / "plan.txtpb";
    verdict({"22-native-misspelt-duct.txtpb", "-o", plan});
    CHECK_THAT(errors, contains("fewer than two links"));
    CHECK_THAT(errors, contains("nearly the same name (\"Tunnel\" on link \"one\""));
    CHECK_THAT(run_relight({"verify", plan}).errors, contains("nearly the same name"));
}

TEST_CASE_METHOD(Case, "a leading zero makes no octal number") {
    const model::Network network = imported({"21-native-leading-zero.txtpb"});
    CHECK(network.links.front().channels == 40);
    CHECK(network.lightpaths.front().priority == 10);
}

TEST_CASE_METHOD(Case, "no option of the importers is accepted and ignored") {
    const auto [arguments, message] = GENERATE(table<CommandLine, std::string>({
        {{"import", "17-side-a-side-z.csv", "--map", "Trase=srlg"},
         "no column, attribute or sheet \"Trase\""},
        {{"import", "17-side-a-side-z.csv", "--map", "Trasse"}, "HEADING=MEANING"},
        {{"import", "17-side-a-side-z.csv", "--map", "Trasse=duct"}, "give one of"},
        {{"import", "17-side-a-side-z.csv", "--no-guess", "weather"}, "weather"},
        {{"import", "17-side-a-side-z.csv", "--no-guess", "directions", "--directed"}, "one of the two"},
        {{"import", "21-native-leading-zero.txtpb", "--directed"}, "--directed is for"},
    }));
    run_case(arguments);
    CHECK(status == 2);
    CHECK_THAT(errors, contains(message));
}

TEST_CASE_METHOD(Case, "a file that is too large is refused by its size alone") {
    const ScratchFolder folder;
    const std::filesystem::path table = folder.write("links.csv", "a,b,km\n");
    std::filesystem::resize_file(table, import::largest_foreign_file + 1);
    CHECK_THAT(run_relight({"import", table}).errors, contains("limit of 64 MiB"));

    const std::filesystem::path native = folder.write("network.txtpb", "format_version: 1\n");
    std::filesystem::resize_file(native, model::largest_file + 1);
    CHECK_THAT(run_relight({"import", native}).errors, contains("limit of 256 MiB"));
}

TEST_CASE_METHOD(Case, "a name cannot turn the text of a terminal round") {
    const ScratchFolder folder;
    const std::string turned =
        "\xe2\x80"
        "\xae";
    const std::string file =
        folder.write("links.csv", "a,b,km,srlg\nP" + turned + "x,Q,5,d" + turned + "\nQ,R,5,\n");
    for (const CommandLine& arguments :
         {CommandLine{"import", file}, CommandLine{"import", file, "--json"},
          CommandLine{"plan", file, "--demands", "all-pairs"}, CommandLine{"risks", file}}) {
        run_case(arguments);
        CHECK_THAT(output + errors, contains("\\u202e") && !contains(turned));
    }
    CHECK(imported({file}).nodes.front().name == "P" + turned + "x");
}

}  // namespace relight::test
