// A heading or a value means the same in CSV, a workbook, JSON, GML and GraphML.
#include <fmt/format.h>

#include "tests/import/books.h"
#include "tests/import/importer.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

/// Two links with these values under these headings.
std::vector<std::string> files_with(const Strings& headings, const Strings& first, const Strings& second) {
    Cells rows{{"source", "target"}, {"P", "Q"}, {"Q", "R"}};
    rows[0].insert(rows[0].end(), headings.begin(), headings.end());
    rows[1].insert(rows[1].end(), first.begin(), first.end());
    rows[2].insert(rows[2].end(), second.begin(), second.end());
    return in_each_format(rows);
}

std::vector<std::string> files_with_groups(const std::string& first, const std::string& second) {
    return files_with({"km", "srlg"}, {"5", first}, {"5", second});
}

/// What a failure shows of a file.
std::string shown(const std::string& file) {
    return file.starts_with("PK") ? "the workbook" : file;
}

}  // namespace

TEST_CASE_METHOD(Importer, "a list of groups is read however it is written") {
    const std::string pattern = GENERATE(
        "{},{}", "{}, {}", " {} ;{}; ", "{}|{}", "{} | {}", "{}\n{}", "{}\t{}", "{}，{}", "{}、{}",
        "- {}\n- {}", "• {} • {}", "{}, and {}", "['{}', '{}']", "[\"{}\",\"{}\"]", "[{}, {}]",
        "('{}', '{}')", "{{'{}', '{}'}}", "{{{},{}}}", "['{}' '{}']", "[u'{}', u'{}']", "set(['{}', '{}'])",
        "frozenset({{'{}', '{}'}})", "array(['{}', '{}'], dtype=object)", "array(['{}', '{}'], dtype='<U6')",
        "[np.str_('{}'), np.str_('{}')]", "c(\"{}\", \"{}\")", "[['{}'], ['{}']]", "[{}][{}]",
        "\"{}\", \"{}\"", "\"{},{}\"", "“{}”, “{}”", "'{}' and '{}'", "['{}', None, '{}', nan]",
        "{}, N/A, {}", "{}/{}", "{} / {}", "{}+{}", "{} + {}", "{} & {}", "{} and {}");
    for (const std::string& file : files_with_groups(fmt::format(fmt::runtime(pattern), "north", "tunnel"),
                                                     fmt::format(fmt::runtime(pattern), "tunnel", "west"))) {
        CAPTURE(pattern, shown(file));
        CHECK(groups_of(read(file)) == "north: 0; tunnel: 0 1; west: 1");
    }
}

TEST_CASE_METHOD(Importer, "groups that are numbers are the same however they are written") {
    const std::string first =
        GENERATE("101 300", "101  300", "101,300", "[101, 300]", "[101 300]", "[101. 300.]", "[101.0, 300.0]",
                 "[np.int64(101), np.int64(300)]", "101/300", "101;300", "101\u00a0300");
    const std::string second = GENERATE("300", "300.0", "(300,)", "'300");
    for (const std::string& file : files_with_groups(first, second)) {
        CAPTURE(shown(file));
        CHECK(groups_of(read(file)) == "101: 0; 300: 0 1");
    }
}

TEST_CASE_METHOD(Importer, "a name that only looks like a list stays whole") {
    const auto [first, second] =
        GENERATE(table<std::string, std::string>({{"A7 trench", "A9 trench"},
                                                  {"Duct 1", "Duct 2"},
                                                  {"A7/12", "A7/13"},
                                                  {"Rhine and Main", "Smith & Sons"},
                                                  {"(old) duct", "duct (north, old)"},
                                                  {"'s-Hertogenbosch", "O'Hare"},
                                                  {"1.5", "4\" pipe"}}));
    for (const std::string& file : files_with_groups(first, second)) {
        CAPTURE(shown(file));
        CHECK(names_of(read(file).srlgs) == Strings{first, second});
    }
    CHECK(names_of(read(files_with_groups("['High St, north']", "['High St, south']")[0]).srlgs) ==
          Strings{"High St, north", "High St, south"});
}

TEST_CASE_METHOD(Importer, "each guess about names has an option that turns it off") {
    const std::string lists = files_with_groups("D1 D7", "D7/D2")[0];
    CHECK(groups_of(read(lists)) == "D1: 0; D2: 1; D7: 0 1");
    CHECK_THAT(warnings, contains("--no-guess lists"));
    CHECK(groups_of(read(lists, {.guesses = {.lists = false}})) == "D1 D7: 0; D7/D2: 1");

    for (const std::string& file : files_with_groups("Old  Tunnel", "old tunnel")) {
        warnings.clear();
        CHECK(groups_of(read(file)) == "Old  Tunnel: 0 1");
        CHECK_THAT(warnings, contains("--no-guess spelling"));
        CHECK(read(file, {.guesses = {.spelling = false}}).srlgs.size() == 2);
    }
}

TEST_CASE_METHOD(Importer, "what may be a list, and cannot be told from a name, is warned of") {
    const auto [first, second] =
        GENERATE(table<std::string, std::string>({{"north tunnel", "south tunnel"},
                                                  {"north - tunnel", "tunnel - west"},
                                                  {"north:tunnel", "south:tunnel"},
                                                  {"101-103", "102"},
                                                  {"north tunnel", "tunnel"}}));
    for (const std::string& file : files_with_groups(first, second)) {
        CAPTURE(shown(file));
        warnings.clear();
        read(file);
        CHECK_THAT(warnings, contains("if they are lists") || contains("if it is a list"));
    }

    CHECK(groups_of(read(files_with_groups("SRLG 1 SRLG 7", "SRLG 7")[0])) == "SRLG 1: 0; SRLG 7: 0 1");
    warnings.clear();
    read(files_with_groups("A7 trench, Tunnel 1, Main St", "A9 trench, Tunnel 2, High St")[0]);
    CHECK_THAT(warnings, !contains("list"));
}

TEST_CASE_METHOD(Importer, "a row of units below the header belongs to it") {
    CHECK(lengths_of(read("a,b,Length,Loss\n,,[m],dB\nP,Q,850,1\n")) == Lengths{0.85});
    CHECK(lengths_of(read("a,b,Length (km)\n,,km\nP,Q,850\n")) == Lengths{850});
    CHECK_THROWS_WITH(read("a,b,Length (km)\n,,m\nP,Q,850\n"), contains("looks like a length"));
}

TEST_CASE_METHOD(Importer, "the words for none name no group, and those for unknown are warned of") {
    const auto [word, is_unknown] = GENERATE(table<std::string, bool>(
        {{"", false},     {"N/A", false},    {"n/a", false},     {"n.a.", false},   {"-", false},
         {"--", false},   {"—", false},      {"None", false},    {"(none)", false}, {"NULL", false},
         {"nan", false},  {"<NA>", false},   {"[]", false},      {"{}", false},     {"set()", false},
         {"['']", false}, {"[None]", false}, {"no SRLG", false}, {"\\N", false},    {"?", true},
         {"TBD", true},   {"unknown", true}, {"NA", true},       {"#N/A", true}}));
    for (const std::string& file : files_with_groups(word, word)) {
        CAPTURE(shown(file));
        warnings.clear();
        CHECK(read(file).srlgs.empty());
        CHECK(warnings.empty() == !is_unknown);
    }
}

TEST_CASE_METHOD(Importer, "a list that cannot be read is refused") {
    const std::string cell =
        GENERATE("['north', 'tunnel'", "'tunnel']", "['north', 'tun", "\"", "ditto", "#REF!",
                 "[north, tunnel, ...]", "[{'name': 'north'}]", "[[[[[[[[[[[[north]]]]]]]]]]]]");
    for (const std::string& file : files_with_groups("north", cell)) {
        CAPTURE(shown(file));
        CHECK_THROWS_WITH(read(file), contains("\"srlg\"") && contains(", which "));
    }
}

TEST_CASE_METHOD(Importer, "every column of groups is read") {
    const auto [one, other] =
        GENERATE(table<std::string, std::string>({{"SRLG 1", "SRLG 2"},
                                                  {"srlg_1", "srlg_12"},
                                                  {"srlg", "srlg.1"},
                                                  {"SRLG", "Duct"},
                                                  {"Duct ID 1", "Duct ID 2"},
                                                  {"srlgIds", "Conduit"},
                                                  {"SRLG A", "SRLG B"},
                                                  {"Primary SRLG", "Secondary SRLG"},
                                                  {"Shared Risk Link Groups", "Trench no."},
                                                  {"risk_group", "SRG#2"}}));
    for (const std::string& file :
         files_with({"km", one, other}, {"5", "north", "tunnel"}, {"5", "tunnel", ""})) {
        CAPTURE(shown(file));
        CHECK(groups_of(read(file)) == "north: 0; tunnel: 0 1");
    }
}

TEST_CASE_METHOD(Importer, "a length's unit may stand in its heading, its cell or another column") {
    const auto [headings, values] =
        GENERATE(table<Strings, Strings>({{{"Length (m)"}, {"30480"}},
                                          {{"length_m"}, {"30480"}},
                                          {{"lengthInMeters"}, {"30480"}},
                                          {{"metres"}, {"30480"}},
                                          {{"Route km"}, {"30.48"}},
                                          {{"Fibre length [ft]"}, {"100000"}},
                                          {{"distance_kft"}, {"100"}},
                                          {{"KMs"}, {"30,48"}},
                                          {{"length"}, {"30480 m"}},
                                          {{"length"}, {"30 480m"}},
                                          {{"dist"}, {"100000 feet"}},
                                          {{"Length", "Length unit"}, {"30480", "Meters"}},
                                          {{"UoM", "distance"}, {"ft", "100000"}},
                                          {{"length", "units"}, {"3048000", "cm"}},
                                          {{"length_m", "km"}, {"30480", "N/A"}},
                                          {{"length", "length_km", "unit"}, {"30480", "30.48", "m"}}}));
    for (const std::string& file : files_with(headings, values, values)) {
        CAPTURE(shown(file));
        CHECK(lengths_of(read(file)) == Lengths{30.48, 30.48});
        CHECK(warnings.empty());
    }
}

TEST_CASE_METHOD(Importer, "units that are missing or at odds are refused") {
    const auto [headings, first, second, message] = GENERATE(table<Strings, Strings, Strings, std::string>(
        {{{"length"}, {"850 m"}, {"40"}, "has no unit"},
         {{"length", "unit"}, {"850", "m"}, {"40", ""}, "has no unit"},
         {{"km", "unit"}, {"850", "m"}, {"40", "km"}, "is not the unit"},
         {{"length", "unit"}, {"850 km", "m"}, {"40", "km"}, "is not the unit"},
         {{"length", "unit"}, {"850", "furlong"}, {"40", "km"}, "is none of km"},
         {{"length"}, {"26000"}, {"260000"}, "if the lengths are in metres"}}));
    for (const std::string& file : files_with(headings, first, second)) {
        CAPTURE(shown(file));
        CHECK_THROWS_WITH(read(file), contains(message));
    }
    CHECK_THROWS_WITH(read("All lengths in metres\na,b,length\nP,Q,850\n"),
                      contains("a title speaks of \"metres\""));
    CHECK(lengths_of(read("All lengths in metres\na,b,length\nP,Q,850\n", mapping({"length=m"}))) ==
          Lengths{0.85});
}

TEST_CASE_METHOD(Importer, "what looks like a risk or a length is an error, until it is mapped") {
    SECTION("a risk") {
        const std::string heading = GENERATE("Risk", "Trasse", "bridge crossing", "shared_fate", "SLRG",
                                             "sub-duct", "RightOfWay", "groups");
        for (const std::string& file : files_with({"km", heading}, {"5", "x1"}, {"5", "x1"})) {
            CAPTURE(shown(file));
            CHECK_THROWS_WITH(read(file), contains("looks like a shared risk") && contains("=srlg'") &&
                                              contains("=ignore'"));
            CHECK(groups_of(read(file, mapping({heading + "=srlg"}))) == "x1: 0 1");
            CHECK(read(file, mapping({heading + "=ignore"})).srlgs.empty());
            CHECK(warnings.empty());
        }
    }
    SECTION("a length") {
        const std::string heading =
            GENERATE("Longueur", "Laenge", "lenght", "as-built length", "mileage", "weight", "Length (in)");
        for (const std::string& file : files_with({heading}, {"500"}, {"1500"})) {
            CAPTURE(shown(file));
            CHECK_THROWS_WITH(read(file), contains("length, and is not understood") && contains("=km'"));
            CHECK(lengths_of(read(file, mapping({heading + "=m"}))) == Lengths{0.5, 1.5});
        }
    }
    SECTION("a column that ticks off the links of one group") {
        for (const std::string& file : files_with({"km", "tunnel"}, {"5", "yes"}, {"5", "no"})) {
            CHECK(groups_of(read(file, mapping({"tunnel=srlg"}))) == "tunnel: 0");
            CHECK_THAT(warnings, contains("only words for yes and no"));
        }
    }
}

TEST_CASE_METHOD(Importer, "every other column is named, however many there are") {
    const Strings others{"Owner",      "Status",         "Year",       "Product",
                         "wavelength", "loss_db_per_km", "SpeedUnits", "Risk"};
    Strings headings{"km"};
    headings.insert(headings.end(), others.begin(), others.end());
    const Strings values{"5", "us", "live", "2019", "dark", "1550", "0.2", "G", "-"};
    for (const std::string& file : files_with(headings, values, values)) {
        warnings.clear();
        read(file);
        for (const std::string& heading : others) CHECK_THAT(warnings, contains('"' + heading + '"'));
    }
}

TEST_CASE_METHOD(Importer, "links in one cable share a risk") {
    for (const std::string& file : files_with({"km", "Cable id"}, {"5", "F1, F7"}, {"5", "F7"})) {
        CHECK(groups_of(read(file)) == "F7: 0 1");
        CHECK_THAT(warnings, contains("--no-guess cables") && !contains("fewer than two"));
        CHECK(read(file, {.guesses = {.cables = false}}).srlgs.empty());
    }
}

TEST_CASE_METHOD(Importer, "every row that is passed over is named") {
    const std::string total = GENERATE("Total,,15", "TOTAL:,,15", ",Sum,15", "Grand total,-,15",
                                       "Total,Total,15", ",,Total 15 km", ",,15");
    CAPTURE(total);
    CHECK(lengths_of(read("Our fibres\n\na,b,km\nP,Q,5\n# P,R,7\na,b,km\nQ,R,10\n" + total)) ==
          Lengths{5, 10});
    CHECK_THAT(warnings, contains("above the header (line 1: \"Our fibres\")") &&
                             contains("as a comment (line 5)") && contains("like the header (line 6") &&
                             contains("as a total (line 8"));
}

TEST_CASE_METHOD(Importer, "a row that is no total is not passed over") {
    CHECK(read("a,b,km\nP,Q,5\nTotal,Q,5\n").links.size() == 2);
    CHECK_THROWS_WITH(read("a,b,km,srlg\nP,Q,5,north\n,,,tunnel\n"),
                      contains("input:3: column \"a\" is empty"));
    CHECK_THROWS_WITH(read("a,b,km,srlg,\nP,Q,5,north,tunnel\n"),
                      contains("has no heading, and follows a column of shared risks"));

    read("a,b,km,srlg,notes\nP,Q,5,north,tunnel,\nQ,R,5,north,\n");
    CHECK_THAT(warnings, contains("1 row with more cells than the header (line 2)"));
}

TEST_CASE_METHOD(Importer, "nodes that are called A and B make no header") {
    const std::string text = GENERATE("A,B,100\nB,C,100\n", "Von,Nach,Weg\nC,D,12 km\nA,B,10 km\nB,C,1 km\n",
                                      "A,B\nB,C\nC,A\n", "Von,Nach,Farbe\nC,D,rot\nA,B,blau\nB,C,rot\n");
    CHECK_THROWS_WITH(read(text, {.default_km = 5}), contains("needs a header row"));
    CHECK(read("A,B,km\nA,B,5\nB,C,5\n").links.size() == 2);
    CHECK(read("a,b\nA,B\nB,C\n", {.default_km = 5}).links.size() == 2);
}

TEST_CASE_METHOD(Importer, "a table past the limit of links is refused at the row that passes it") {
    std::string text = "a,b,km\n";
    for (int row = 0; row < 200'300; ++row) text += "P,Q,1\n";
    CHECK_THROWS_WITH(read(text + "\"never closed"),
                      contains("input:200201: more than the limit of 100000 links"));
}

}  // namespace relight::test
