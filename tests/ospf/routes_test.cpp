#include <fmt/format.h>

#include "tests/ospf/fixtures.h"
#include "tests/support/catch.h"
#include "tools/ospf/routes.h"

namespace relight::test {
namespace {

/// "working links / protection links", with * for a shared channel.
std::string routes_of(const ospf::Heard& heard, std::size_t priority = 7) {
    const ospf::Routes routes =
        ospf::find_routes(heard, {heard.network.node_named("A"), heard.network.node_named("B"), priority});
    std::string text;
    for (const LinkId link : routes.working.links) text += heard.network.links[link].name + " ";
    text += "/";
    for (std::size_t hop = 0; hop < routes.spares.size(); ++hop)
        text += " " + heard.network.links[routes.protection.links[hop]].name +
                (routes.spares[hop] == ospf::Spare::shared ? "*" : "");
    for (const std::string& risk : routes.shared_risks) text += ", " + risk;
    return text;
}

std::string routes_of(const std::string& body) {
    return routes_of(Advertised(body).heard());
}

std::string nodes_of(std::string_view letters) {
    std::string text;
    for (const char letter : letters) text += fmt::format("node {{ name: '{}' }}", letter);
    return text;
}

std::string link_of(std::string_view ends, int km, const std::string& more = "") {
    return fmt::format("link {{ name: '{}' a: '{}' b: '{}' km: {} {} }}", ends, ends[0], ends[1], km, more);
}

/// AB can be protected over C and D, or further round over X and Y, where XY already has a spare channel for
/// the lightpath on XY2.
std::string two_ways_round(const std::string& on_direct, const std::string& on_rival,
                           const std::string& on_spare = "") {
    return nodes_of("ABCDXY") + link_of("AB", 10, on_direct) + link_of("AC", 10) + link_of("CD", 10) +
           link_of("DB", 10) + link_of("AX", 50) + link_of("XY", 50, on_spare) + link_of("YB", 50) +
           link_of("XY2", 900, on_rival) +
           "lightpath { name: 'old' from: 'X' to: 'Y' working { links: 'XY2' } protection { links: 'XY' } }";
}

TEST_CASE("protection goes the long way to share a spare channel, unless the working routes share a risk") {
    CHECK(routes_of(two_ways_round("", "")) == "AB / AX XY* YB");
    CHECK(routes_of(two_ways_round("srlg: 'duct'", "srlg: 'duct'")) == "AB / AC CD DB");
}

TEST_CASE("a full link carries no working route, but its spare can be shared") {
    CHECK(routes_of(two_ways_round("", "", "channels: 1")) == "AB / AX XY* YB");

    const std::string full =
        nodes_of("AB") + link_of("AB", 1, "channels: 1") + link_of("AB2", 2) + link_of("AB3", 3);
    CHECK(routes_of(full + "lightpath { name: 'old' from: 'A' to: 'B' scheme: NONE }") == "AB2 / AB3");
}

TEST_CASE("the working route gives way where only another one can share the last channel") {
    const std::string body =
        nodes_of("ABXY") + link_of("AB", 1, "srlg: ['duct', 'duct2']") +
        link_of("AB2", 500, "srlg: 'duct2'") + link_of("AX", 50) + link_of("XY", 50, "channels: 1") +
        link_of("YB", 50) + link_of("XY2", 1, "channels: 1 srlg: 'duct'") +
        "lightpath { name: 'old' from: 'X' to: 'Y' working { links: 'XY2' } protection { links: 'XY' } }";
    CHECK(routes_of(body) == "AB2 / AX XY* YB");
}

TEST_CASE("sharing counts at the priority that is asked for, and not at all where it is unknown") {
    ospf::Heard heard = Advertised(two_ways_round("", "")).heard();
    ospf::LinkTlv& spare = heard.links[heard.network.link_named("XY")].ends.back();
    spare.sharable.push_back({.priority = 3, .srlgs = {*heard.links.front().srlgs().begin()}});
    CHECK(routes_of(heard, 3) == "AB / AC CD DB");
    CHECK(routes_of(heard, 2) == "AB / AX XY* YB");

    spare.sharable.clear();
    CHECK(routes_of(heard, 2) == "AB / AC CD DB");
}

TEST_CASE("protection keeps off the links that carry many paths") {
    const std::string body = nodes_of("AB") + link_of("AB", 1) + link_of("AB2", 2) + link_of("AB3", 3);
    CHECK(routes_of(body) == "AB / AB2");
    CHECK(routes_of(body +
                    "lightpath { name: 'old' from: 'A' to: 'B' scheme: NONE working { links: 'AB2' } }") ==
          "AB / AB3");
}

TEST_CASE("no two links of a MELG are used, nor one whose MELG is held") {
    const std::string ends = nodes_of("ABC") + link_of("AB", 1, "melg: 'laser'");
    CHECK(routes_of(ends + link_of("AB2", 2, "melg: 'laser'") + link_of("AB3", 9, "melg: 'other'")) ==
          "AB / AB3");
    CHECK(routes_of(ends + link_of("AB2", 2, "melg: 'laser'")) == "AB /");
    CHECK(routes_of(ends + link_of("AC", 1, "melg: 'laser' virtual_link: COMMITTED")) == "/");
    CHECK(routes_of(nodes_of("ABC") + link_of("AC", 1, "melg: 'laser'") +
                    link_of("CB", 1, "melg: 'laser'")) == "/");
    CHECK(routes_of(ends + link_of("AB2", 50) + link_of("AB3", 60)) == "AB2 / AB3");
}

TEST_CASE("a trap does not hide a diverse pair") {
    const std::string trap = nodes_of("ABCD") + link_of("AC", 1) + link_of("CD", 1) + link_of("DB", 1) +
                             link_of("AD", 5) + link_of("CB", 6);
    CHECK(routes_of(trap) == "AD DB / AC CB");
}

TEST_CASE("where risk must be shared, the least likely is, and it is named") {
    const std::string body =
        nodes_of("AB") + "srlg { name: 'likely' probability: 0.5 } srlg { name: 'rare' probability: 0.01 }" +
        "srlg { name: 'sure' }" + link_of("AB", 1, "srlg: ['likely', 'rare']") +
        link_of("AB2", 2, "srlg: ['likely', 'sure']") + link_of("AB3", 3, "srlg: ['rare', 'sure']");
    CHECK(routes_of(body) == "AB / AB3, SRLG \"rare\"");

    ospf::Heard hub = Advertised(nodes_of("ABC") + link_of("AC", 1) + link_of("AC2", 2) + link_of("CB", 1) +
                                 link_of("CB2", 2))
                          .heard();
    CHECK(routes_of(hub) == "AC CB / AC2 CB2, node \"C\"");
    hub.network.planning.protect = model::Protect::link;
    CHECK(routes_of(hub) == "AC CB / AC2 CB2");
}

TEST_CASE("only a link that is in service is used") {
    Advertised network(nodes_of("AB") + link_of("AB", 1) + link_of("AB2", 2) + link_of("AB3", 3));
    for (const ospf::Condition condition :
         {ospf::Condition::failed, ospf::Condition::degraded, ospf::Condition::unknown}) {
        network.link("AB").condition = condition;
        CHECK(routes_of(network.heard()) == "AB2 / AB3");
    }
    network.link("AB").condition = ospf::Condition::recovering;
    CHECK(routes_of(network.heard()) == "AB / AB2");
}

}  // namespace
}  // namespace relight::test
