// A link's GSNR, as a column or an attribute.

#include "tests/import/importer.h"
#include "tests/support/catch.h"

namespace relight::test {

TEST_CASE("a link's GSNR is read from a column or an attribute") {
    const std::string text =
        GENERATE("a,b,km,gsnr_db\nA,B,80,24.5\nB,C,90,\n", "a;b;km;GSNR (dB)\nA;B;80;24,500\nB;C;90;\n",
                 "a,b,km,GSNR\nA,B,80,24.5 dB\nB,C,90,\n",
                 R"({"nodes": [{"id": "A"}, {"id": "B"}, {"id": "C"}], "links": [
            {"source": "A", "target": "B", "km": 80, "gsnr_db": 24.5}, {"source": "B", "target": "C", "km": 90}]})",
                 R"(graph [ node [ id 0 label "A" ] node [ id 1 label "B" ] node [ id 2 label "C" ]
           edge [ source 0 target 1 km 80 gsnr_db 24.5 ] edge [ source 1 target 2 km 90 ] ])");
    INFO(text);
    const model::Network network = Importer().read(text);
    CHECK(network.links.at(0).gsnr_db == 24.5);
    CHECK_FALSE(network.links.at(1).gsnr_db);
}

TEST_CASE("of two directions the worse GSNR counts") {
    const model::Network network =
        Importer().read("a,b,km,gsnr_db\nA,B,80,24.5\nB,A,80,23.9\n", {.directed = true});
    REQUIRE(network.links.size() == 1);
    CHECK(network.links.front().gsnr_db == 23.9);
}

TEST_CASE("a GSNR that is no figure in decibels is refused, with its line") {
    CHECK_THROWS_WITH(Importer().read("a,b,km,gsnr_db\nA,B,80,24\nB,C,80,281\n"),
                      contains("input:3") && contains("at most 60 dB"));
}

}  // namespace relight::test
