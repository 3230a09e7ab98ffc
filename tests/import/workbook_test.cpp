#include "model/network_file.h"
#include "tests/import/books.h"
#include "tests/import/importer.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

const std::string plain_links =
    sheet_of({{"name", "a", "b", "km"}, {"L1", "P", "Q", "5"}, {"L2", "Q", "R", "6"}});

/// Two ways from West to East: through an amplifier and a splice, and through a site of no type.
Parts gnpy_sheets() {
    return {
        {"Nodes", sheet_of({{"a title"},
                            {"City", "Region", "Latitude", "Longitude", "Type"},
                            {"West", "", "", "", "ROADM"},
                            {"hut", "", "", "", "ILA"},
                            {"splice", "", "", "", "FUSED"},
                            {"plain"},
                            {"East", "", "", "", "ROADM"}})},
        {"Links", sheet_of({{"", "", "east cable (from a to z)", "", "west (from z to a"},
                            {"Node A", "Node Z", "Distance (km)", "Cable id", "Distance (km)", "Cable id"},
                            {"West", "hut", "10", "F1", "", "F1"},
                            {"splice", "hut", "20", "F2", "19"},
                            {"splice", "East", "30", "F3"},
                            {"East", "plain", "", "F4"},
                            {"plain", "West", "5", "F5", "", "F1"}})},
        {"Eqpt", sheet_of({{"Node A", "Node Z", "amp type"}, {"hut", "West", "low noise"}})},
        {"Service", sheet_of({{"route id", "Source", "Destination", "System: nb of channels"},
                              {"7", "West", "East", "80"}})}};
}

}  // namespace

TEST_CASE_METHOD(Importer, "GNPy's workbook gives links from ROADM to ROADM, and its services") {
    const model::Network network = read(workbook_of(gnpy_sheets()));
    CHECK(names_of(network.nodes) == Strings{"West", "East"});
    CHECK(lengths_of(network) == Lengths{59, 85});
    CHECK(network.links.back().km_estimated);
    CHECK(groups_of(network) == "F1: 0 1");
    CHECK(names_of(network.lightpaths) == Strings{"7"});
    CHECK_THAT(warnings, contains("1 sheet not used (\"Eqpt\")") && contains("--no-guess amplifiers") &&
                             contains("input[Links]:4: warning: link \"splice-hut\" is 20 km"));

    CHECK(read(workbook_of(gnpy_sheets()), {.guesses = {.amplifiers = false}}).nodes.size() == 5);
    CHECK(lengths_of(read(workbook_of(gnpy_sheets()), {.default_km = 50})) == Lengths{59, 55});
}

TEST_CASE_METHOD(Importer, "a table of groups finds a link by one of its spans or amplifier sites") {
    const std::string groups =
        GENERATE("srlg,link\nd,splice-hut\nd,East-plain\n", "srlg,a,b\nd,West,hut\nd,plain,East\n",
                 "srlg,node\nd,hut\nd,plain\n");
    CHECK(groups_of(read(workbook_of(gnpy_sheets()), {.srlgs = source(groups)})) == "F1: 0 1; d: 0 1");
}

TEST_CASE_METHOD(Importer, "a site stays a node where the file shows that it is one") {
    Parts sheets = gnpy_sheets();
    sheets.back().second = sheet_of({{"Source", "Destination"}, {"West", "plain"}});
    CHECK(names_of(read(workbook_of(sheets)).nodes) == Strings{"West", "plain", "East"});

    const import::Supplements typed{.nodes = source("name,type\nP,ROADM\nQ,ILA\nR,ILA\nS,\n")};
    CHECK(read("a,b,km\nP,Q,1\nQ,R,1\nR,P,1\nP,S,1\n", typed).nodes.size() == 4);
    CHECK(read("a,b,km\nP,Q,1\nQ,R,1\nQ,S,1\n", typed).nodes.size() == 4);
    CHECK_THAT(warnings, contains("each stays as a node"));
}

TEST_CASE_METHOD(Importer, "a sheet is known by its name, its header or the user's word") {
    const std::string groups = sheet_of({{"Duct", "Link 1", "Link 2"}, {"d", "L1", "L2"}});
    CHECK(groups_of(read(workbook_of(
              {{"Notes", sheet_of({{"hello"}})}, {"2024", plain_links}, {"SRLGs", groups}}))) == "d: 0 1");

    const std::string odd = workbook_of({{"2024", plain_links}, {"Civil", groups}});
    CHECK_THROWS_WITH(read(odd),
                      contains("sheet \"Civil\" looks like shared risks") && contains("--map 'Civil=srlgs'"));
    CHECK(groups_of(read(odd, mapping({"civil=srlgs"}))) == "d: 0 1");
    CHECK(read(odd, mapping({"Civil=ignore"})).srlgs.empty());
    CHECK(groups_of(read(workbook_of({{"1", plain_links}}),
                         {.srlgs = source(workbook_of({{"1", groups}}))})) == "d: 0 1");

    const std::string two = workbook_of({{"2023", plain_links}, {"2024", plain_links}});
    CHECK_THROWS_WITH(read(two), contains("both have links"));
    CHECK(read(two, mapping({"2024=links"})).links.size() == 2);
}

TEST_CASE_METHOD(Importer, "a cell that is merged over rows counts for each") {
    const Cells rows{
        {"a", "b", "km", "srlg"}, {"P", "Q", "5", "tunnel"}, {"", "R", "5", ""}, {"Q", "R", "5", ""}};
    const std::string merges = R"(<mergeCells><mergeCell ref="A2:A3"/><mergeCell ref="D2:D3"/></mergeCells>)";
    const model::Network network = read(workbook_of({{"Links", sheet_of(rows, merges)}}));
    CHECK(names_of(network.links) == Strings{"P-Q", "P-R", "Q-R"});
    CHECK(groups_of(network) == "tunnel: 0 1");
}

TEST_CASE_METHOD(Importer, "a cell is read as the spreadsheet shows it") {
    const Parts parts{
        {"xl/strings.xml",
         R"(<x:sst><x:si><x:r><x:t>tun</x:t></x:r><x:r><x:t>nel_x000A_west</x:t></x:r><x:rPh><x:t>no</x:t></x:rPh></x:si></x:sst>)"},
        {"xl/styles.xml",
         R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="#,##0\ &quot;m&quot;"/></numFmts>
                          <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
                          <cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="16"/></cellXfs></styleSheet>)"}};
    const auto with = [&](const std::string& length, const std::string& groups = "") {
        return read(workbook_of(
            {{"Links", sheet_of({{"a", "b", "length", "srlg"}, {"P", "Q", length, groups}})}}, parts));
    };
    CHECK(groups_of(with("5", R"(<c t="s"><v>0</v></c>)")) == "tunnel: 0; west: 0");
    CHECK(lengths_of(with("58.838999999999999")) == Lengths{58.839});
    CHECK(lengths_of(with(R"(<c s="1"><v>850</v></c>)")) == Lengths{0.85});
    CHECK(lengths_of(with("<c><f>2+3</f><v>5</v></c>")) == Lengths{5});

    CHECK_THROWS_WITH(with(R"(<c s="2"><v>45424</v></c>)"),
                      contains("input[Links]:2:") && contains("\"2024-05-12\", which is not a number"));
    CHECK_THROWS_WITH(with("5", "<c><f>Z9</f></c>"), contains("formula with no result"));
    CHECK_THROWS_WITH(with("5", R"(<c t="e"><v>#REF!</v></c>)"), contains("formula with no result"));
    CHECK_THROWS_WITH(with("5", R"(<c t="s"><v>1</v></c>)"), contains("damaged"));
}

TEST_CASE_METHOD(Importer, "a number of a workbook has no thousands, whatever the texts beside it have") {
    CHECK(lengths_of(read(workbook_of(
              {{"Links", sheet_of({{"a", "b", "km"}, {"P", "Q", "1.234"}, {"Q", "R", "3,5"}})}}))) ==
          Lengths{1.234, 3.5});
}

TEST_CASE_METHOD(Importer, "an archive that is no sound workbook is refused") {
    const std::string book = workbook_of({{"Links", plain_links}});
    CHECK_THROWS_WITH(read(book.substr(0, book.size() / 2)), contains("damaged or cut short"));
    CHECK_THROWS_WITH(read(zip_of({{"links.csv", "a,b,km\n"}})), contains("no .xlsx workbook"));
    CHECK_THROWS_WITH(read(workbook_of({{"Links", "<worksheet><row><c></row>"}})), contains("not valid XML"));
    CHECK_THROWS_WITH(read(std::string("\xd0\xcf\x11\xe0\0\0\0\0", 8)), contains("save it as .xlsx"));

    // The size of the first file stands 24 bytes into its entry in the list at the end, and 22 into its
    // header.
    const auto with_size = [&](const std::string& size) {
        return std::string(book).replace(book.find("PK\x01\x02") + 24, 4, size).replace(22, 4, size);
    };
    CHECK_THROWS_WITH(read(with_size({0, 0, 0, 0x10})), contains("unpacks to more than the limit of 64 MiB"));
    CHECK_THROWS_WITH(read(with_size({9, 0, 0, 0})), contains("damaged"));
}

}  // namespace relight::test
