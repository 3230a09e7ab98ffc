#include "tools/import/tables.h"

#include "model/network_file.h"
#include "model/text_encoding.h"
#include "model/text_file.h"
#include "tests/import/importer.h"
#include "tests/support/catch.h"

namespace relight::test {
namespace {

const std::string clean_links = "a,b,km\nZürich,Genève,280.5\nGenève,Basel,1250.25\nBasel,Zürich,95\n";
const std::u16string wide_links = u"a,b,km\nZürich,Genève,280.5\nGenève,Basel,1250.25\nBasel,Zürich,95\n";

std::string sample_table(const std::string& name) {
    return model::read_file("tests/fuzz/import_tables/" + name);
}

std::string as_utf16(const std::u16string& text, bool big_endian) {
    std::string bytes;
    for (const char16_t letter : text) {
        const auto high = static_cast<char>(letter >> 8);
        const auto low = static_cast<char>(letter);
        bytes += big_endian ? std::string{high, low} : std::string{low, high};
    }
    return bytes;
}

}  // namespace

TEST_CASE_METHOD(Importer, "a table of links gives nodes, lengths, channels and groups") {
    const model::Network network = read(model::read_file("tests/fuzz/import/links.csv"));
    CHECK(names_of(network.nodes) == Strings{"Zürich", "Genève", "Basel"});
    CHECK(names_of(network.links) == Strings{"south", "jura", "north"});
    CHECK(network.links[LinkId(1)].km == 1250.25);
    CHECK(network.links[LinkId(1)].channels == 40);
    CHECK(names_of(network.srlgs) == Strings{"plateau", "tunnel"});
    CHECK(network.srlgs.front().links == std::vector{LinkId(0), LinkId(2)});
    CHECK_THAT(warnings,
               contains("1 shared-risk group with fewer than two links (\"tunnel\" on link \"north\")"));
}

TEST_CASE_METHOD(Importer, "a table gives the same network however it was typed or exported") {
    const std::string typed = GENERATE(
        "\ufeff" + clean_links, as_utf16(u"\ufeff" + wide_links, false),
        as_utf16(u"\ufeff" + wide_links, true), as_utf16(wide_links, false),
        "a,b,km\r\nZ\xfcrich,Gen\xe8ve,280.5\r\nGen\xe8ve,Basel,1250.25\r\nBasel,Z\xfcrich,95\r\n\x1a",
        "a,b,km\rZürich,Genève,280.5\rGenève,Basel,1250.25\rBasel,Zürich,95",
        "a,b,km\nZürich,Genève,280.5\nGene\u0300ve,Basel,1250.25\nBasel,Z\xfcrich,95\n",
        "sep=;\na;b;km\nZürich;Genève;280,5\nGenève;Basel;1.250,25\nBasel;Zürich;95\n",
        "a\tb\tkm\nZürich\tGenève\t280,5\nGenève\tBasel\t1\u00a0250,25\nBasel\tZürich\t95,000\n",
        "\"a\",\"b\",\"km\"\n\"Zürich\", \"Genève\",280.5 "
        "km\nGenève\u00a0,Basel,\"1,250.25\"\nBasel,Zürich,95\n",
        "Our fibres, 2024\n,,\n,Site A,Site Z,Length (km),\n\n,Zürich,Genève,280.5,\n,,,\n# new\n"
        ",GENÈVE,Basel,1250.25,\n,Site A,Site Z,Length (km),\n,basel,ZÜRICH,95,\n",
        "Length "
        "[m],TO,FROM,owner\n280500,Genève,Zürich,us\n1250250,Basel,Genève,them\n95000,Zürich,Basel,us\n");
    CAPTURE(typed);
    CHECK(model::to_text(read(typed)) == model::to_text(read(clean_links)));
}

TEST_CASE_METHOD(Importer, "a quoted cell may end in a comma where commas are not the separator") {
    CHECK(names_of(read("a;b;km;srlg\nP;Q;5;\"east,west,\"\n").srlgs) == Strings{"east", "west"});
}

TEST_CASE_METHOD(Importer, "what is guessed or left out is warned of") {
    read("a,b,km,owner\nZ\xfcrich,Bern,1,us\nBERN,Chur,2,us\n");
    CHECK_THAT(warnings, contains("Windows-1252") && contains("1 column not used (\"owner\")") &&
                             contains("only in case or spaces are taken for one (\"Bern\")"));
}

TEST_CASE_METHOD(Importer, "the whole column tells decimals from thousands") {
    const auto first_km = [this](const std::string& text) { return read(text).links.front().km; };
    CHECK(first_km("a,b,km\nP,Q,1.250\n") == 1.25);
    CHECK(first_km("a;b;km\nP;Q;1,250\n") == 1.25);
    CHECK(first_km("a;b;km\nP;Q;1.250\nQ;R;3,5\n") == 1250);
    CHECK(first_km("a;b;km\nP;Q;1.250\nQ;R;3.5\n") == 1.25);
    CHECK(first_km("a,b,km\nP,Q,\"1,250\"\nQ,R,3.5\n") == 1250);
    CHECK(first_km("a,b,miles\nP,Q,100\n") == 160.9344);
}

TEST_CASE_METHOD(Importer, "a bad table is refused with its line and the cause") {
    const auto [text, message] = GENERATE(table<std::string, std::string>({
        {"a;b;km\nP;Q;1.250\nQ;R;80\n",
         R"(input:2: column "km" has "1.250", which may have decimals or thousands)"},
        {"a,b,km\nP,Q,\"1,250\"\n", "may have decimals or thousands"},
        {"a,b,km\nP,Q,12,5\n", "input:2: \"5\" stands under no heading"},
        {"a,b,km\nP,Q,12 5\n", "is not a number"},
        {"a,b,km\nP,Q,1.2.2024\n", "is not a number"},
        {"a,b,km\nP,Q,80 m\n", "is not a number"},
        {"a,b,km\nP,Q,5\nR,,5\n", "input:3: column \"b\" is empty"},
        {"a,b,km\nP,Q,5\nQ,R,\n", "input:3: no length for 1 link"},
        {"a,b,km\n\"P,Q,5\n", "input:2: a quotation mark is never closed"},
        {"a,b,km,KM\nP,Q,5,6\n", "two columns are headed"},
        {"a,b,km,channels\nP,Q,5,1.5\n", "whole number"},
        {"a,b,km\n", "no rows below the header"},
        {"P,Q,5\n", "needs a header row"},
        {"\xff\xfe"
         "a",
         "cut short"},
    }));
    CAPTURE(text);
    CHECK_THROWS_WITH(read(text), contains(message));
}

TEST_CASE_METHOD(Importer, "a table of nodes gives coordinates, and so lengths") {
    const import::Supplements supplements{.nodes = source(sample_table("nodes.csv"))};
    const model::Network network = read("a,b\nbasel,Zürich\n", supplements);
    CHECK_THAT(warnings, contains("1 node with no link (\"Genève\")"));
    CHECK(network.nodes[NodeId(2)].junction);
    CHECK(network.links.front().km == 89.4);

    CHECK_THROWS_WITH(read("a,b\nBasle,Basel\n", supplements), contains("not in the table of nodes"));
    CHECK_THROWS_WITH(read("graph [ ]", supplements), contains("--nodes goes with a CSV table"));
}

TEST_CASE_METHOD(Importer, "a table of demands gives lightpaths") {
    const model::Network network = read(clean_links);
    const auto demands = [&](const std::string& text) {
        return import::read_demand_table(import::read_table(source(text), import::demand_table, {}),
                                         {network});
    };

    const import::Lightpaths lightpaths = demands(sample_table("demands.csv"));
    REQUIRE(names_of(lightpaths) == Strings{"bank", "Basel-Genève", "Basel-Genève#2", "video"});
    CHECK(lightpaths.front().scheme == model::Scheme::one_plus_one);
    CHECK(lightpaths.front().priority == 3);
    CHECK(lightpaths[LightpathId(1)].priority == 128);
    CHECK(lightpaths.back().scheme == model::Scheme::extra_traffic);
    CHECK(lightpaths.back().one_way);

    CHECK(names_of(demands("source,target,gbps\nbasel,GENÈVE,10\nGenève,Basel,4\nBasel,Zürich,0\n")) ==
          Strings{"Basel-Genève"});
    CHECK_THAT(warnings, contains("1 row taken for the way back"));

    CHECK_THROWS_WITH(demands("from,to\nBasel,Zurich\n"),
                      contains("input:2:") && contains("did you mean \"Zürich\""));
    CHECK_THROWS_WITH(demands("from,to\nBasel,basel\n"), contains("where the demand starts"));
    CHECK_THROWS_WITH(demands("from,to,scheme\nBasel,Genève,gold\n"), contains("is none of"));
    CHECK_THROWS_WITH(demands("name,from,to\nx,Basel,Genève\nx,Basel,Zürich\n"), contains("input:3:"));
}

TEST_CASE_METHOD(Importer, "a table of shared-risk groups names links, their ends or nodes") {
    const auto with = [&](const std::string& text) { return read(clean_links, {.srlgs = source(text)}); };

    const model::Network network = with(sample_table("srlgs.csv"));
    REQUIRE(names_of(network.srlgs) == Strings{"tunnel", "plateau", "rhine"});
    CHECK(network.srlgs[SrlgId(0)].type == model::SrlgType::segment);
    CHECK(network.srlgs[SrlgId(0)].probability == 0.25);
    CHECK(network.srlgs[SrlgId(0)].links == std::vector{LinkId(0), LinkId(2)});
    CHECK(network.srlgs[SrlgId(1)].links == std::vector{LinkId(0), LinkId(2)});
    CHECK(network.srlgs[SrlgId(2)].links == std::vector{LinkId(1), LinkId(2)});

    const model::Network listed = with("duct;links;probability\nd;genève-basel, Basel-Zürich;12,5 %\n");
    CHECK(listed.srlgs.front().links == std::vector{LinkId(1), LinkId(2)});
    CHECK(listed.srlgs.front().probability == 0.125);

    CHECK_THROWS_WITH(with("srlg,link\nd,Basel-Zurich\n"),
                      contains("input:2: \"Basel-Zurich\" is not a link"));
    CHECK_THROWS_WITH(with("srlg,within\nd,e\ne,d\n"), contains("lies within itself"));
    CHECK_THROWS_WITH(with("srlg,probability\nd,0.1\nd,0.2\n"), contains("input:3:"));
}

TEST_CASE("text is decoded beyond the basic plane, and only well-formed UTF-8 passes for it") {
    using namespace std::string_literals;
    CHECK(model::decode_text("\xff\xfe\x34\xd8\x1e\xdd"s, "f") == "\U0001d11e");
    CHECK(model::decode_text("\xff\xfe\0\0\x1e\xd1\x01\0"s, "f") == "\U0001d11e");
    CHECK(model::decode_text("\x80 \x9c", "f") == "€ œ");
    CHECK_THROWS_WITH(model::decode_text("\xff\xfe\x34\xd8"s, "f"), contains("f: this begins as UTF-16"));

    for (const char* bad : {"\xc0\xaf", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x82", "\x80"}) {
        CHECK_FALSE(model::is_utf8(bad));
    }
    CHECK(model::valid_utf8("é\xe2!") == "é\ufffd!");
}

}  // namespace relight::test
